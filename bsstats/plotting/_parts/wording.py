"""Figures and design values in the words that legends and the report share."""

import numpy as np

_BASIS = {(0.9, 0.95): "B-basis", (0.99, 0.95): "A-basis"}
#: Figures between these sizes are written in full.
_SMALL, _LARGE = 1e-6, 1e12
_MINUS, _RAISED = "\N{MINUS SIGN}", str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def figures(*values: float) -> list[str]:
    """Four significant digits, all in one style: in full, unless some value is too long for that."""
    rounded = [float(f"{value:.4g}") for value in values]
    powers = any(np.isfinite(value) and value and not _SMALL <= abs(value) < _LARGE for value in rounded)
    return [_written(value, powers).replace("-", _MINUS) for value in rounded]


def _written(value: float, as_power: bool) -> str:
    if not np.isfinite(value) or not value:
        return "not found" if np.isnan(value) else "-" * (value < 0) + ("\N{INFINITY}" if value else "0")
    if as_power:
        digits, power = f"{value:.3e}".split("e")
        return f"{digits} \N{MULTIPLICATION SIGN} 10{str(int(power)).translate(_RAISED)}"
    return f"{value:,.{max(3 - int(np.floor(np.log10(abs(value)))), 0)}f}"


def figure(value: float) -> str:
    return figures(value)[0]


def as_given(value: float) -> str:
    """A number of the user's, with no digit added and with up to seven kept."""
    if not _SMALL <= abs(value) < _LARGE:
        return figure(value)
    decimals = max(6 - int(np.floor(np.log10(abs(value)))), 0)
    whole, _, fraction = f"{value:,.{decimals}f}".partition(".")
    return f"{whole}.{fraction.rstrip('0')}".rstrip(".").replace("-", _MINUS)


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def percents(*shares: float) -> list[str]:
    """To the same decimals, which are enough to tell each from 0 and from 100%."""
    gaps = [gap for share in shares if (gap := 100 * min(share, 1 - share)) > 0]
    decimals = int(np.clip(1 - np.floor(np.log10(min(gaps, default=1))), 1, 6))
    # A share that is not quite 0 or 1 must not be rounded into a certainty.
    least = 10.0**-decimals
    shown = (100 * share if share in (0, 1) else np.clip(100 * share, least, 100 - least) for share in shares)
    return ["not found" if np.isnan(value) else f"{value:.{decimals}f}%" for value in shown]


def limit_name(content: float, level: float) -> str:
    """What the trade calls a tolerance limit, such as "B-basis" or "R90C90"."""
    return _BASIS.get((content, level), f"R{100 * content:.10g}C{100 * level:.10g}")
