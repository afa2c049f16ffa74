"""Array helpers and automatic derivatives. Nothing here knows of statistics."""

from .arrays import (
    BLOCK,
    LOG_HALF,
    LOG_SQRT_2PI,
    Array,
    Numbers,
    blocks,
    find_root,
    finite_or_zero,
    piecewise,
    quiet,
    ramp,
)
from .jet import Quantity

__all__ = [
    "BLOCK",
    "LOG_HALF",
    "LOG_SQRT_2PI",
    "Array",
    "Numbers",
    "Quantity",
    "blocks",
    "find_root",
    "finite_or_zero",
    "piecewise",
    "quiet",
    "ramp",
]
