"""Targets, the likelihood region, and the ways to bound a target.

- A *target* is a quantity to bound, such as a life. A *case* is one value of its arguments, and a *problem*
  pairs a case with a fitted sample.
- The likelihood *root* r at a value of the target is the signed square root of twice the fall from the
  maximum to the profile likelihood there. It is positive below the estimate.
- An *end* of an interval is the value at which the root equals a *cut-off*. For plain profile bounds that is
  the *normal score* of the confidence level; r* and simulation correct it.
- *Odds* are log odds throughout.
"""

from .interval import Interval

__all__ = ["Interval"]
