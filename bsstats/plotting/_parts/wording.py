"""Figures and design values in the words that legends and the report share."""

import numpy as np

_BASIS = {(0.9, 0.95): "B-basis", (0.99, 0.95): "A-basis"}


def figure(value: float) -> str:
    """Four significant digits, written out in full at the sizes that lives and stresses have."""
    if not np.isfinite(value):
        return "not found" if np.isnan(value) else "\N{MINUS SIGN}" * bool(value < 0) + "\N{INFINITY}"
    rounded = float(f"{value:.4g}")
    if not 1e-4 <= abs(rounded) < 1e10:
        return f"{rounded:.4g}"
    return f"{rounded:,.{max(3 - int(np.floor(np.log10(abs(rounded)))), 0)}f}"


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def limit_name(content: float, level: float) -> str:
    """What the trade calls a tolerance limit, such as "B-basis" or "R90C90"."""
    return _BASIS.get((content, level), f"R{100 * content:.10g}C{100 * level:.10g}")
