"""Routes of a single task: the cheapest one, and all that come close.

Start at `cheapest`, which tries `labels` (A*) and then `depth_first` (branch and bound). `listing`
uses the latter, under scenarios with `scenario_clocks`. `serving/` makes whole plans. The rest are
the searches' bounds and memory.
"""
