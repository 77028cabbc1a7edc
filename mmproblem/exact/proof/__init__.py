"""The two sides of the gap, which share an `incumbent`.

`tree` raises the bound by cuts, by `branching`, and by `closing` small gaps. `diving` improves the
plan, and `turns` deals out the time.
"""
