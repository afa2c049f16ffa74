"""The model that a planned test will fit, and the values that its parameters are assumed to have."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._estimation.coordinates import Coordinates
from .._estimation.life_model import LifeModel
from .._estimation.models.strength_curve.knee import Knee
from .._numerics import quiet
from ..inference._core.stopped_information import coordinates_at
from ..inference._fit import usual_model
from ..inference._result import FitResult, View
from ._inputs import frozen_law, require_converged, require_lifetime_law


class PlanningValues:
    """From a frozen distribution or a pilot's fit. The parameters named in `known` will not be estimated."""

    @quiet
    def __init__(self, law: Any, known: Sequence[str] = ()) -> None:
        self._arguments = law, tuple(known)
        if isinstance(law, FitResult):
            self.dist, values = View(law).dist, law.params
            require_lifetime_law(self.dist)
            self.coordinates = _coordinates_of_pilot(law, known)
            self.theta = self.coordinates.encode(values)
        else:
            self.dist, values = frozen_law(law)
            require_lifetime_law(self.dist)
            held = {name: values[name] for name in ("loc", *self.dist._family.kernel.aliased)}
            model = _holding(usual_model(self.dist, held, free_loc=False), values, known)
            self.coordinates, self.theta = coordinates_at(model, values)
        self.params = values
        #: The start of life.
        self.loc = values.get("loc", 0.0)

    def __reduce__(self) -> tuple:
        # A pickle holds only what the user gave, so that it outlives the classes of the search.
        return PlanningValues, self._arguments


def _coordinates_of_pilot(pilot: FitResult, known: Sequence[str]) -> Coordinates:
    require_converged(pilot)
    view, values = View(pilot), pilot.params
    if isinstance(view.model, Knee) and view.model.rule:
        raise ValueError("Specimens on test follow the fitted curve: plan from the fit without the rule.")
    if view.model.factors(view.rows):
        raise TypeError(
            "There are no plans for several failure modes at once. Plan for the mode that matters most, "
            "as in pilot.modes[label]."
        )
    if view.model.traits.parts_may_vanish:
        raise TypeError(
            "There are no plans for a mixture. Plan for the component that matters most, as in "
            "pilot.components[label]."
        )
    if not view.model.traits.independent_rows:
        raise TypeError(
            "There are no plans for a pilot with batch=, since its bounds depend on the number of batches "
            "more than on that of units. Simulate the test that you have in mind, or plan within one batch."
        )
    model = _holding(view.model, values, known)
    if model.traits.free_threshold:
        shapes = [np.array(values[name]) for name in view.family.shape_names]
        # The density then rises too steeply from loc for its information to be finite.
        if view.family.tail_powers(*shapes)[0] <= 2:
            raise ValueError(
                'With these shapes, large-sample theory does not hold for a free loc: give known="loc".'
            )
    return model.coordinates(view.rows)


def _holding(model: LifeModel, values: dict[str, float], known: Sequence[str]) -> LifeModel:
    names = [model.resolved(name) for name in known]
    if unknown := [name for name in names if name not in values]:
        raise ValueError(
            f"known: there is no parameter {unknown[0]!r}; the parameters are {', '.join(values)}."
        )
    if not (model := model.fixing(**{name: values[name] for name in names})).free:
        raise ValueError("Every parameter is known, so there is nothing to estimate: drop one from known.")
    return model
