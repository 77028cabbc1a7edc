"""The tables and figures of Hu et al. (2026), recomputed, beside the proven optimum.

Start at `study`, which computes what `paper_tables` and `figures` set beside the `published` ones.
"""

from experiments.reproduction.output import reproduce

__all__ = ["reproduce"]
