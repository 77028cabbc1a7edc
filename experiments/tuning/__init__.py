"""Choose each algorithm's parameters, with the same effort for all.

Start at `tuner`. `protocol` reads the `tune:` section and each algorithm's `space`. A `search`
proposes settings and ranks them by `scoring`. The `findings`, with each parameter's `importance`,
become a `tuned_config` and a `page`.
"""
