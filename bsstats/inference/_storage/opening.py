"""Which function opens each kind of saved fit. `from_json` looks here, and so need not know the models."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._estimation.life_model import LifeModel
from .._core.batch import Fitted
from .text import Field


class Saved(NamedTuple):
    """A document, with what every kind of model reads of it in the same way."""

    document: Field
    dist: Distribution
    rows: Rows
    fixed: dict[str, float]
    #: Whether a formula in it may be run.
    trusted: bool


class Opened(NamedTuple):
    """The model and its data, and what makes a result of their fit and its warning."""

    model: LifeModel
    rows: Rows
    result: Callable[[Distribution, Fitted, str], Any]


OPENERS: dict[str, Callable[[Saved], Opened]] = {}


def opens(*kinds: str) -> Callable[[Callable], Callable]:
    """Register a function as opening the saved fits of these kinds of life model."""

    def register(function: Callable) -> Callable:
        OPENERS.update(dict.fromkeys(kinds, function))
        return function

    return register
