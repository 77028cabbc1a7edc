"""Results on disk.

Start at `folder`. It keeps each trial's `records` in a `journal`, and writes all else `atomic`ally.
"""
