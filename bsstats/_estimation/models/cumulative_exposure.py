"""A linear regression on units whose loads varied, as in a step-stress or a block-programme test."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array
from ..design import Design
from ..life_model import LifeModel
from ..loads import LOAD, Steps


class CumulativeExposure(LifeModel):
    """The conditions are the units' loads. A row of the scale's design is its unit's last step."""

    kind = "cumulative exposure"
    # The density jumps wherever a step ends.
    has_ancillary_directions = False

    @property
    def loads(self) -> list[Steps]:
        return list(self.conditions[LOAD][:, 0])

    @property
    def json_version(self) -> int:
        return 3 if any(load.mixing for load in self.loads) else 2

    @property
    def nonlinear(self) -> bool:
        return len(self.designs["scale"].free) > self.designs["scale"].absorbs

    def suits_rstar(self, rows: Rows) -> Array:
        return np.ones(rows.samples, bool)

    def with_designs(self, columns: Mapping[str, tuple[Sequence[str], Array, bool]], weights: Array) -> Self:
        # The basis must span every step, since all the units may have ended at the same conditions.
        (names, last_steps, intercept), units = columns["scale"], Counter(self.loads)
        steps = np.vstack([load.matrices["scale"] for load in units])
        shares = np.concatenate([np.full(len(load.idle), n / len(load.idle)) for load, n in units.items()])
        scale = Design(names, steps, intercept, self.fixed, shares).with_rows(last_steps)
        shapes = super().with_designs(
            {slot: own for slot, own in columns.items() if slot != "scale"}, weights
        )
        return replace(self, designs={"scale": scale, **shapes.designs})


def is_linear(model: LifeModel) -> bool:
    """Whether it is a linear regression, under constant or varying loads."""
    return model.plain or isinstance(model, CumulativeExposure)


def step_by_step(first: LifeModel, second: LifeModel) -> tuple[LifeModel, LifeModel, int] | None:
    """Two linear models of one test with a row for each step of each unit, and the number of those rows.

    None if either is of another kind, or if they disagree on when the steps end.
    """
    loaded = [model.loads for model in (first, second) if isinstance(model, CumulativeExposure)]
    if not (is_linear(first) and is_linear(second)):
        return None
    pairs = set(zip(loaded[0], loaded[-1]))
    if not all(
        (a.repeat, a.mixing) == (b.repeat, b.mixing) and np.array_equal(a.durations, b.durations)
        for a, b in pairs
    ):
        return None
    counts = [len(load.durations) for load in loaded[0]]

    def expanded(model: LifeModel) -> LifeModel:
        matrices = {slot: np.repeat(own.matrix, counts, axis=0) for slot, own in model.designs.items()}
        if isinstance(model, CumulativeExposure):
            matrices["scale"] = np.vstack([load.matrices["scale"] for load in model.loads])
        designs = {slot: own.with_rows(matrices[slot]) for slot, own in model.designs.items()}
        return LifeModel(model.family, model.fixed, designs)

    return expanded(first), expanded(second), sum(counts)
