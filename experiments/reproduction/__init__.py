"""The tables and figures of Hu et al. (2026), recomputed, beside the proven optimum."""

from experiments.reproduction.writer import reproduce

__all__ = ["reproduce"]
