"""One fit for each group of a sample, and the bounds of them all."""

from .fitting import fit_groups
from .result import GroupFits
from .storage import opened_groups

__all__ = ["GroupFits", "fit_groups", "opened_groups"]
