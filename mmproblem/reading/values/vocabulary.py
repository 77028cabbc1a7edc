"""The usual English and Chinese names of tables, columns and modes, the likeliest first."""

import re
import unicodedata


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
    "date": "day trade_date trading_day datetime timestamp time 日期 交易日期 交易日 时间",
    "close": "closing_price close_price closing price carbon_price last settle settlement "
    "收盘价 收盘 价格 碳价 成交均价",
}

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
    "carbon.history": "history prices carbon_prices 碳价",
    "settings": "setting parameters 设置 参数",
}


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
