"""The usual English and Chinese names of tables, columns and modes, the likeliest first."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """What is left of a name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


_FROM = "source origin start from_node start_node origin_node source_node from_city tail o i"
_TO = "target destination dest end to_node end_node destination_node target_node to_city head d j"
_FROM_CHINESE = "起点 起始点 始发地 出发地 起始节点 起点城市 起运地"
_TO_CHINESE = "终点 目的地 到达地 终止节点 终点城市 讫点"

SYNONYMS = {
    "from": f"{_FROM} {_FROM_CHINESE}",
    "to": f"{_TO} {_TO_CHINESE}",
    "origin": f"from {_FROM} {_FROM_CHINESE}",
    "destination": f"to {_TO} {_TO_CHINESE}",
    "from_mode": "mode_from mode_in in_mode mode_1 source origin 转出方式 原运输方式 前方式 从",
    "to_mode": "mode_to mode_out out_mode mode_2 target destination 转入方式 新运输方式 后方式 到",
    "mode": "transport_mode transportation_mode mode_of_transport modality 运输方式 方式",
    "distance": "dist length km mileage 距离 运输距离 里程 运距",
    "capacity": "cap max_capacity transport_capacity transfer_capacity "
    "容量 运力 能力 运输能力 运输容量 通过能力 转运能力 中转能力 转运容量",
    "link": "link_id service service_id id 编号 路段 班次 车次",
    "cost": "costs unit_cost transport_cost transportation_cost transfer_cost price "
    "成本 费用 运价 运费 运输成本 单位成本 单位运输成本 转运成本 中转成本 转运费用",
    "emissions": "emission co2 carbon_emissions carbon_emission emission_factor co2_emissions "
    "碳排放 碳排放量 排放 排放量 排放因子 碳排放因子 碳排放系数 单位碳排放",
    "hours": "time duration travel_time transit_time transfer_time travel_hours transfer_hours "
    "时间 运输时间 转运时间 中转时间 耗时",
    "speed": "average_speed velocity 速度 平均速度 运输速度",
    "opens": "open opening opening_time 开放时间 开始时间",
    "closes": "close closing closing_time cutoff 关闭时间 截止时间",
    "task": "task_id task_name order order_id shipment id name cargo "
    "任务 任务编号 任务名称 订单 编号 货物 货物名称 名称",
    "volume": "quantity demand weight amount qty 运量 货运量 货量 运输量 重量 需求量 数量",
    "value": "unit_value cargo_value 价值 货值 货物价值 单位价值",
    "decay": "decay_rate depreciation depreciation_rate 衰减率 贬值率 价值衰减率 日贬值率",
    "release": "release_time ready ready_time 发货时间 出发时间 释放时间",
    "earliest": "earliest_arrival earliest_time 最早 最早时间 最早到达 最早到达时间 时间窗下限",
    "latest": "latest_arrival latest_time 最晚 最晚时间 最晚到达 最晚到达时间 最迟 时间窗上限",
    "deadline": "hard_deadline 截止时间 期限 最后期限",
    "early_cost": "early_penalty storage_cost 早到成本 提前成本 仓储成本",
    "late_cost": "late_penalty delay_cost 迟到成本 延误成本 惩罚成本",
    "node": "node_id id code city station 节点 节点编号 编号 城市 站点",
    "name": "node_name city_name city label 名称 节点名称 城市名称 城市",
    "lat": "latitude 纬度",
    "lon": "longitude lng long 经度",
    "terminal": "is_terminal 枢纽 可转运 是否枢纽",
    "departures": "departure departure_times departure_time times schedule timetable "
    "发车时间 发车时刻 出发时间 出发时刻 班期 时刻 时刻表",
    "link_departures": "departure_times timetable 发车时间 发车时刻 出发时间 出发时刻 班期 时刻表",
    "transfer_node": "node_id at_node terminal_id 节点 节点编号 转运节点 中转节点",
    "loading_cost": "loading_costs load_cost 装卸成本 装卸费用 装卸费 装货成本 装载成本",
    "loading_emissions": "loading_emission loading_co2 装卸排放 装卸碳排放 装卸碳排放量",
    "loading_hours": "loading_time load_time 装卸时间 装货时间 装载时间",
    "fixed_hours": "fixed_time fixed_transfer_time 固定时间 固定转运时间 固定中转时间",
    "waiting_cost": "wait_cost waiting_costs 等待成本 等待费用 等候成本",
    "fixed_cost": "fixed_costs fixed_charge 固定成本 固定费用 开行成本",
    "vehicle_size": "vehicle_capacity container_size container_capacity 车辆容量 单车容量 箱容",
    "vehicle_cost": "vehicle_costs container_cost 车辆成本 单车成本 单箱成本",
    "service": "service_id service_name 服务 服务编号 班次 车次 班列 航线",
    "group": "group_id service_group 组 分组 互斥组",
    "max_wait": "max_waiting max_wait_time max_waiting_time maximum_wait 最长等待 最长等待时间 "
    "最大等待时间",
    "lot": "lot_size batch_size 批量 分批量",
    "rejection_cost": "reject_cost rejection_penalty unserved_cost 拒单成本 拒绝成本 拒运成本",
    "time": "hour time_of_day hour_of_day clock 时间 时刻 时点 小时",
    "factor": "multiplier congestion congestion_factor 系数 拥堵系数 拥堵因子 因子 倍数",
    "time_cv": "cv coefficient_of_variation 变异系数 时间变异系数",
    "volume_low": "low_volume volume_min min_volume demand_low 运量下限 最小运量 需求下限",
    "volume_high": "high_volume volume_max max_volume demand_high 运量上限 最大运量 需求上限",
    "scenario": "scenario_id name id 情景 场景 情景编号 名称 编号",
    "probability": "prob p weight 概率 权重",
    "demand": "demand_factor volume_factor 需求 需求系数",
    "price": "carbon_price 碳价 价格",
    "date": "day trade_date trading_day datetime timestamp time 日期 交易日期 交易日 时间",
    "close": "closing_price close_price closing price carbon_price last settle settlement "
    "收盘价 收盘 价格 碳价 成交均价",
}

_SHIP_FROM = (
    "ship_from shipped_from ship_from_location from_location origin_location origin_city "
    "origin_port origin_terminal origin_station origin_id from_id source_id from_port "
    "from_terminal from_station source_city start_city start_point start_location "
    "departure_city departure_port pickup_location port_of_loading 发货地 发站 始发站 起运港"
)
_SHIP_TO = (
    "ship_to shipped_to ship_to_location deliver_to to_location destination_location "
    "destination_city destination_port destination_terminal destination_station destination_id "
    "to_id target_id to_port to_terminal to_station target_city end_city end_point end_location "
    "arrival_city arrival_port delivery_location port_of_discharge 收货地 到站 终到站 目的港"
)
_TRAVEL_MODE = (
    "travel_mode ship_mode shipping_mode shipment_mode freight_mode mode_name transport_type "
    "mode_of_transportation mode_of_travel means_of_transport shipping_method transport_method "
    "运输模式 运输类型"
)
_LOCATION = "location location_id node_code port port_code site hub 地点 港口"
_FREIGHT_COST = "freight_rate freight_cost shipping_cost travel_cost transit_cost"
_CO2 = "co2e co2_emission ghg_emissions"

# Names from business systems, by table. They count only where no name above does.
LOOSE_SYNONYMS = {
    "modes": {
        "mode": _TRAVEL_MODE,
        "cost": _FREIGHT_COST,
        "emissions": _CO2,
        "speed": "avg_speed travel_speed",
        "loading_cost": "handling_cost",
        "loading_hours": "handling_time",
    },
    "nodes": {"node": _LOCATION, "name": "location_name port_name station_name"},
    "links": {
        "from": _SHIP_FROM,
        "to": _SHIP_TO,
        "mode": _TRAVEL_MODE,
        "distance": "travel_distance route_distance transport_distance route_length link_length",
        "capacity": "link_capacity route_capacity lane_capacity maximum_capacity max_volume",
        "cost": _FREIGHT_COST,
        "emissions": _CO2,
        "hours": "transit_hours transport_time transportation_time journey_time "
        "transit_duration travel_duration",
        "speed": "avg_speed travel_speed",
        "departures": "schedule",
    },
    "tasks": {
        "task": "order_number order_no order_nr order_ref shipment_id shipment_number shipment_no "
        "task_number task_no consignment consignment_id booking_number request_id 订单号 订单编号 "
        "运单号",
        "origin": _SHIP_FROM,
        "destination": _SHIP_TO,
        "volume": "order_quantity order_qty order_volume order_weight shipment_volume "
        "shipment_weight shipment_size cargo_volume cargo_weight gross_weight tonnage 货物重量",
        "value": "order_value shipment_value goods_value declared_value 订单金额 订单价值",
        "release": "release_date ready_date available_from pickup_date pickup_time ship_date "
        "order_date 发货日期",
        "earliest": "earliest_delivery earliest_delivery_time earliest_delivery_date",
        "latest": "latest_delivery latest_delivery_time latest_delivery_date due_date due_time",
        "deadline": "delivery_deadline required_delivery_date required_delivery_time "
        "requested_delivery_date required_by deliver_by delivery_date 要求送达时间 交货日期",
    },
    "transfers": {
        "from": "inbound_mode incoming_mode arrival_mode",
        "to": "outbound_mode outgoing_mode departure_mode",
        "cost": "transshipment_cost handling_cost",
        "hours": "transshipment_time handling_time",
        "node": "terminal station city location port hub 站点 城市 港口",
    },
    "transfer_capacities": {
        "node": _LOCATION,
        "from": "inbound_mode incoming_mode arrival_mode",
        "to": "outbound_mode outgoing_mode departure_mode",
    },
    "timetables": {"node": _LOCATION, "mode": _TRAVEL_MODE},
    "congestion": {"mode": _TRAVEL_MODE},
}

# What a row of units says under a column of ids.
ID_CAPTIONS = {"unit", "units", "id", "name", "text", "code", "node", "city", "date", "单位"}
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|sum)( (of|for) .*| all)?|.* (sub)?total|total \w+|average|mean"
    r"|summe|gesamt|gesamtsumme|totaal|totale|somme|σ|∑|.*[合总小共]\s?计|总和|汇总|平均值?"
)

# Too vague to be read as the column, but too close to pass without a word.
_NEAR_MISSES = {
    "capacity": "limit max maximum max_load load throughput",
    "earliest": "early window_start",
    "latest": "late due due_time due_date window window_end time_window 时间窗",
}

_MODES = {
    "road": "highway truck lorry roadway 公路 公路运输 汽运",
    "rail": "railway railroad train 铁路 铁路运输 火车",
    "water": "waterway ship barge sea 水路 水路运输 水运 海运",
    "air": "airway plane flight 航空 航空运输 空运",
}
_TABLES = {
    "modes": "mode 运输方式",
    "nodes": "node cities 节点 城市",
    "links": "link edges arcs network 路段 网络 线路",
    "tasks": "task orders shipments demands 任务 订单",
    "transfers": "transfer 转运 中转",
    "transfer_capacities": "transfer_capacity 转运能力 中转能力",
    "timetables": "timetable schedules schedule 时刻表 班期",
    "congestion": "traffic 拥堵 拥堵系数",
    "scenarios": "scenario 情景 场景",
    "carbon.history": "history prices carbon_prices 碳价",
    "settings": "setting parameters 设置 参数",
}


def is_total(cell: object) -> bool:
    """Whether a cell reads as the label of a totals row, such as `Total:` or `Sum (t)`."""
    if not isinstance(cell, str):
        return False
    label = unicodedata.normalize("NFKC", cell[:100]).casefold().partition("(")[0]
    return bool(_TOTAL.fullmatch(label.strip(" :*=")))


def _by_key(synonyms: dict[str, str]) -> dict[str, str]:
    return {key(word): name for name, words in synonyms.items() for word in (name, *words.split())}


MODE_BY_KEY = _by_key(_MODES)
COLUMN_BY_NEAR_MISS = _by_key(_NEAR_MISSES)
TABLE_BY_KEY = _by_key(_TABLES)
CHINESE_WORDS = [
    word
    for words in (*SYNONYMS.values(), *_MODES.values())
    for word in words.split()
    if not word.isascii() and len(word) > 1
]
