"""Run many trials, on local workers or a cluster, and resume after a break.

Start at `runner`. `schedule` lists the trials, `provenance` gives each its key in the folder, and
`worker` runs one in a process of `local_workers` or `cluster`.
"""
