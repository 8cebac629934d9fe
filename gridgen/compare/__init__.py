"""How two stores differ."""

from gridgen.compare.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
