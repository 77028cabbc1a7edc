"""Put an instance together from its settings and tables.

Start at `building`. It takes what a file names (`sources`), reads the `settings`, fetches each
table through `table_reader`, and runs the checks.
"""
