"""One fit for each group of a sample, and the bounds of them all."""

from .fitting import fit_groups
from .result import GroupFits

__all__ = ["GroupFits", "fit_groups"]
