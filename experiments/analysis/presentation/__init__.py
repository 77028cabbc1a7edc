"""Results in words: the `verdict`, `result_tables`, and the `labels` and `options` of figures."""
