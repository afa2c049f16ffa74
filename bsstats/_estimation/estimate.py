"""What every estimator returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from .._numerics import Array, Quantity


class Outcome(IntEnum):
    """How a run ended, from the least useful to the most."""

    DROPPED = 0
    UNBOUNDED = 1
    BOUNDARY = 2
    MAXIMUM = 3


@dataclass
class Estimate:
    """The free parameters of each sample in a batch. The dictionaries of text are keyed by sample."""

    params: dict[str, Array]
    #: An `Outcome` for each sample. Estimators that do not optimise report a maximum.
    outcome: Array
    warnings: dict[int, str] = field(default_factory=dict)
    #: Why a sample has no estimate; its parameters are nan.
    errors: dict[int, str] = field(default_factory=dict)
    #: The samples whose likelihood has no bound because loc runs into the smallest failure.
    squeezed: Sequence[int] = ()

    @classmethod
    def of(cls, params: Mapping[str, Quantity], failure: str = "") -> "Estimate":
        """Interior estimates; a sample with one that is not finite gets the error `failure`."""
        arrays = {name: np.array(value, float).reshape(-1) for name, value in params.items()}
        failed = ~np.isfinite(np.array(list(arrays.values()))).all(axis=0)
        for array in arrays.values():
            array[failed] = np.nan
        return cls(
            arrays,
            np.where(failed, Outcome.DROPPED, Outcome.MAXIMUM),
            {},
            dict.fromkeys(np.flatnonzero(failed).tolist(), failure),
        )

    @classmethod
    def missing(cls, names: tuple[str, ...], samples: int) -> "Estimate":
        return cls({name: np.full(samples, np.nan) for name in names}, np.full(samples, int(Outcome.DROPPED)))

    def update(self, samples: Array, other: "Estimate") -> None:
        """Overwrite some samples with `other`, which holds just those."""
        for name, values in other.params.items():
            self.params[name][samples] = values
        self.outcome[samples] = other.outcome
        for mine, theirs in ((self.warnings, other.warnings), (self.errors, other.errors)):
            if mine:
                for sample in samples.tolist():
                    mine.pop(sample, None)
            mine.update({int(samples[row]): text for row, text in theirs.items()})
