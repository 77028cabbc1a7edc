"""The numbers that Hu et al. (2026) print, each tuple in the order of the instance's tasks."""

from collections.abc import Mapping
from typing import NamedTuple

MODE_CODES = {"road": "1", "rail": "2", "water": "3"}

TABLE_2 = {
    "loss": (0.090, 3.635, 0.069),
    "urgency": (0.024, 0.958, 0.018),
    "priority": (2, 1, 3),
}
PRIORITY_SAVING = 0.0226  # a share of the total cost without priority
COST_OF_UNCERTAINTY = 0.0348  # a share of the total cost at the uncertain price


class Scenario(NamedTuple):
    """A published plan. Its routes are in `file`, beside the built-in instance."""

    file: str
    by_task: Mapping[str, tuple[float, float, float]]
    totals: Mapping[str, float]


WITH_PRIORITY = Scenario(
    "table7.json",
    {
        "transport_cost": (10_772.40, 15_405.60, 8_802.72),
        "time_cost": (0.0, 0.0, 468.00),
        "value_cost": (434.10, 17_886.15, 456.78),
        "carbon_cost": (96.36, 254.90, 42.88),
        "cost": (11_302.86, 33_546.65, 9_770.38),
        "arrival": (48.10, 32.80, 55.13),
        "value_share": (0.0384, 0.5332, 0.0468),
        "rail_share": (0.8358, 1.0, 0.5720),
    },
    {"value_cost": 18_777.03, "cost": 54_619.89},
)
WITHOUT_PRIORITY = Scenario(
    "table8-no-priority.json",
    {"cost": (9_908.90, 36_706.70, 9_266.54), "arrival": (46.90, 37.80, 55.13)},
    {"value_cost": 21_492.74, "cost": 55_882.14},
)
FIXED_PRICE = Scenario(
    "table9-fixed-price.json",
    {"cost": (10_678.44, 33_503.37, 8_537.86), "rail_share": (0.7516, 1.0, 0.3304)},
    {"cost": 52_719.67},
)
