"""What an experiment consists of.

Start at `config`, the file's keys. `expansion` multiplies them out into cases and contenders.
"""
