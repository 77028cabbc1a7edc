"""How large input may be. Each limit is well above real use, and checked before the work."""

MOST_NODES = 50_000
MOST_LINKS = 500_000
MOST_TASKS = 10_000
MOST_LOTS = 100_000  # routed tasks: the lots, and the tasks that are not cut
MOST_STEPS = 10_080  # departures from one `every`: each minute of a week
MOST_MODES = 100
MOST_ROWS = 1_000_000
MOST_SHEET_ROWS = 1_048_576
MOST_COLUMNS = 5_000
MOST_CELLS = 25_000_000
MOST_SAMPLES = 100_000
MOST_SCENARIOS = 10_000
MOST_RUNNING_TIMES = 50_000_000  # scenarios times directed links
MOST_TRIALS = 1_000_000

# Products of a few such numbers stay far from overflow.
LARGEST_NUMBER = 1e15
SMALLEST_POSITIVE = 1e-12

MOST_FILE_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 500_000_000
MOST_YAML_BYTES = 50_000_000
MOST_YAML_DEPTH = 32
MOST_ALIASED_VALUES = 1_000_000

MOST_MESSAGES = 200
