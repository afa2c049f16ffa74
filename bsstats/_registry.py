"""Which function opens each kind of saved fit. `from_json` looks here, and so need not know the models."""

from collections.abc import Callable, Iterable

_OPENERS: dict[str, Callable] = {}
#: Each loads a part of the package that registers openers, and is called only when one is wanted.
LOADERS: list[Callable[[], object]] = []


def opens(key: str) -> Callable[[Callable], Callable]:
    """Register a function as opening the fits whose covariates have this key."""

    def register(function: Callable) -> Callable:
        _OPENERS[key] = function
        return function

    return register


def opener_of(keys: Iterable[str]) -> Callable | None:
    """The function for the first of these keys that has one."""
    for load in LOADERS:
        load()
    return next((_OPENERS[key] for key in keys if key in _OPENERS), None)
