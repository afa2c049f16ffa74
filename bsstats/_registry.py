"""Which function opens each kind of saved fit. `from_json` looks here, and so need not know the models."""

from collections.abc import Callable

_OPENERS: dict[str, Callable] = {}
#: Each loads a part of the package that registers openers, and is called only when one is wanted.
LOADERS: list[Callable[[], object]] = []


def opens(kind: str) -> Callable[[Callable], Callable]:
    """Register a function as opening the saved fits of the life model of this `kind`."""

    def register(function: Callable) -> Callable:
        _OPENERS[kind] = function
        return function

    return register


def opener_of(kind: str) -> Callable | None:
    for load in LOADERS:
        load()
    return _OPENERS.get(kind)
