"""The result of a regression."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.cells.inputs import as_floats, as_number, as_probabilities
from .._data.columns.alignment import indexes_of, warn_if_reordered
from .._distributions.base import Frozen
from .._errors import choice, refuse
from .._estimation.conditions import Conditions
from .._estimation.life_model import LifeModel
from .._estimation.models.strength_curve.knee import RULES, Knee
from .._estimation.wrapping import Wrapping
from .._family.moments import mean_offset
from .._family.parameters import POSITIVE
from .._numerics import Array, quiet
from .._progress import shows_progress
from ..inference._core.batch import Fitted
from ..inference._intervals import targets
from ..inference._intervals.compound import Ratio, ShapeAt
from ..inference._intervals.interval import Interval, Request, shaped
from ..inference._intervals.load_cautions import caution_about_prediction
from ..inference._intervals.targets import Target
from ..inference._result import FitResult, View
from ..inference._result.bounds import broadcast, check_row_order, refuse_alternative
from ..inference._result.questions import answers
from ._covariates.columns import Reader, read_columns
from ._covariates.shapes import new_covariates
from ._loads.load import Load, loads_in, refuse_loads
from ._loads.steps import conditions_under, per_block
from ._loads.storage import stored_covariates
from ._strength.axis import StressAxis
from ._strength.factor import factor_on, split, stress_column
from ._strength.scatter import about_scatter
from ._strength.search import strengths


@dataclass(frozen=True, eq=False, repr=False)
class RegressionResult(FitResult):
    """A fitted regression. It has every member of `bsstats.inference.FitResult`.

    The quantile, survival, hazard, mean, tolerance and prediction methods take the covariates as
    ``X=``, and ``shape_X=`` if the shape's covariates are not among them; see `predict`. Their own
    argument broadcasts against the rows of `X`.

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, regression
    >>> stress = np.repeat([300, 350, 400], 3)
    >>> cycles = [910, 1210, 1540, 370, 440, 610, 140, 190, 220]  # invented
    >>> result = regression.fit(bs, cycles, {"log_stress": np.log(stress)})
    >>> result.tolerance_limit(0.90, X={"log_stress": np.log([250, 300])}).round()
    array([1746.,  633.])
    """

    _readers: dict[str, Reader]

    @property
    def coefficients(self) -> Array:
        """The coefficients of log scale, in the order of the columns, after the intercept.

        A result that holds several regressions has a row for each.
        """
        members, params = View(self).model.members, self.params
        found = [[params[prefix + name] for name in member.coefficients] for prefix, member in members]
        return np.array(found if len(found) > 1 else found[0])

    @property
    @quiet
    def loglik_log_scale(self) -> float:
        """The log-likelihood of the log times, which much of the literature reports."""
        rows = View(self).rows
        exact = rows.kinds()["exact"]
        return self.loglik + float(rows.frequencies[exact] @ np.log(rows.low[exact]))

    @property
    @quiet
    def corrected_intercept(self) -> float:
        """The intercept of E[log T]. It differs when log T is not symmetric about log scale."""
        view = View(self)
        if not (view.model.traits.in_family and view.designs["scale"].names):
            raise ValueError("In this model E[log T] is not linear, so it has no intercept: use predict.")
        if len(view.designs) > 1:
            raise ValueError(
                "With covariates on the shape, E[log T] is not linear, so it has no intercept: use predict."
            )
        shapes = (self.params[name] for name in view.family.shape_names)
        return self.params.get("intercept", 0.0) + float(mean_offset(view.family, *shapes))

    @cached_property
    def dist(self) -> Frozen[Array]:
        """The fitted distribution of each row of the data, frozen."""
        return self._frozen(View(self).conditions)

    @quiet
    def _frozen(self, conditions: Conditions, rows: slice | int = slice(None)) -> Frozen[Any]:
        if not View(self).model.in_family_at(conditions):
            numbers = self._estimated(np.arange(len(conditions)))
            return View(self).distribution_at(conditions)(numbers[rows])
        *shapes, _, scale = View(self).arguments_at(conditions)
        scale = self._estimated(scale)
        shapes = [
            shape[0, rows] if name in View(self).designs else np.ravel(shape)[0]
            for name, shape in zip(View(self).family.shape_names, shapes)
        ]
        return self._dist._public(*shapes, scale=scale[0, rows])

    def _conditions(self, X: Any, options: dict[str, Any]) -> Conditions:
        """Any covariates of shapes are taken out of `options`."""
        view = View(self)
        shapes_X = new_covariates(view.family, self._readers, options)
        if loads := loads_in(X):
            return conditions_under(view, loads, shapes_X)
        return view.conditions_from(read_columns(self._readers, view.family, X, shapes_X))

    @quiet
    def predict(self, X: Any, shape_X: Any = None, **shapes_X: Any) -> Frozen[Array]:
        """The distribution of life at new covariates.

        Parameters
        ----------
        X : array_like, DataFrame, mapping, Load or list of Load
            One row a case, without the intercept. Frames and mappings are matched by column name,
            and go through the model's formula if it has one. A `Load` is one case.
        shape_X, **shapes_X : array_like, DataFrame or mapping, optional
            The shapes' covariates, as they were given to `fit`, if `X` does not hold them by name.

        Returns
        -------
        frozen distribution
            Its parameters have one value for each row of `X`. At or below a fatigue limit the scale is
            infinite, and so is the life. If nothing failed in the data, all its answers are nan.

        Examples
        --------
        >>> from bsstats import bs, regression
        >>> result = regression.fit(bs, [90, 110, 45, 55], [0, 0, 1, 1])
        >>> result.predict([0, 2]).median().round(1)
        array([99.5, 24.9])
        """
        options = {"shape_X": shape_X, **shapes_X}
        conditions = self._conditions(X, options)
        if options:
            raise TypeError(f"Unknown arguments: {', '.join(sorted(options))}.")
        if conditions.vary:
            caution_about_prediction(self._fitted, conditions, self._frozen(conditions))
        return self._frozen(conditions, 0 if isinstance(X, Load) else slice(None))

    def _covariates(self, options: dict[str, Any]) -> tuple[Conditions, Array]:
        X = options.pop("X", None)
        conditions = self._conditions(X, options)
        rows = np.arange(len(conditions))
        return conditions, rows.reshape(()) if isinstance(X, Load | None) and len(rows) == 1 else rows

    def _parameter_at(self, name: str, options: dict[str, Any]) -> tuple[Target, tuple[int, ...]]:
        """A shape or the scale at the covariates among the `options`."""
        view = View(self)
        name = view.model.resolved(name)
        if name == "scale" and not view.model.traits.in_family:
            raise ValueError("This model has no one scale at given conditions: use quantile_interval(0.5).")
        if name == "scale":
            refuse_loads(options.get("X"), "A varying load has no one scale: use quantile_interval(0.5).")
            return self._cases(targets.scale, [np.zeros(())], options)
        if name in view.designs:
            readers = {name: self._readers[name]} if name in self._readers else {}
            if readers and not loads_in(options.get("X")):
                # The scale's covariates are not needed.
                shapes_X = new_covariates(view.family, self._readers, options)
                given = {name: shapes_X[name]} if name in shapes_X else {}
                matrix = read_columns(readers, view.family, options.pop("X", None), given)[name]
                rows = np.arange(len(matrix))
            else:
                conditions, rows = self._covariates(options)
                matrix = conditions.columns[name]
            if view.designs[name].free:
                return ShapeAt(
                    None, np.full((rows.size, 1), name, object), Conditions({name: matrix})
                ), rows.shape
        raise ValueError(f"{name!r} does not follow covariates in this model, so it takes no X=.")

    @answers("{name}")
    @quiet
    def confidence_interval(
        self,
        name: str,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for a parameter; or, at ``X=``, for the scale or a shape that follows covariates.

        Parameters
        ----------
        name : str
            One of `free`; or, with ``X=``, a name such as "scale", "alpha" or "cure".
        confidence_level, alternative, method, rng, **options
            See `bsstats.inference.FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, regression
        >>> motors = datasets.load_motor_insulation()
        >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
        >>> result.confidence_interval("scale", X={"celsius": 180}).estimate.round(-1)
        array([3120.])
        """
        if not any(key.endswith("X") and value is not None for key, value in options.items()):
            if isinstance(name, str) and name in View(self).designs:
                raise ValueError(
                    f"{name} is not a parameter, since it follows covariates: give them as X=. The free "
                    f"parameters are {', '.join(self.free)}."
                )
            options = {key: value for key, value in options.items() if not key.endswith("X")}
            return super().confidence_interval(name, confidence_level, alternative, method, rng, **options)
        target, shape = self._parameter_at(name, options)
        return self._bounded(target, shape, Request.of(confidence_level, alternative, method, rng, **options))

    @property
    def _about_curve(self) -> str:
        rule = self._fitted.model.main.traits.design_rule
        return f"Lives and strengths follow the two straight lines, by {rule}. " * bool(rule) + about_scatter(
            View(self)
        )

    def _stored_covariates(self) -> dict[str, Any]:
        return stored_covariates(self._readers, View(self).conditions)

    @answers("acceleration factor", "q")
    @quiet
    def acceleration_factor(
        self,
        X_test: Any,
        X_use: Any,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        q: ArrayLike | None = None,
        **options: Any,
    ) -> Interval:
        """The life in use over the life on test: how much faster the test ages a part.

        Parameters
        ----------
        X_test, X_use : array_like, DataFrame, mapping or Load
            The covariates, as for `predict`. Their rows broadcast against each other. Give a shape's
            covariates that are not among them as ``shape_X=(on_test, in_use)``. A load must repeat, and
            counts by the damage of a whole block.
        confidence_level, alternative, method, rng, **options
            See `bsstats.inference.FitResult`.
        q : array_like, optional
            The share failed whose lives are compared. It is needed only if the scatter varies.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, regression
        >>> motors = datasets.load_motor_insulation()
        >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
        >>> result.acceleration_factor({"celsius": 190}, {"celsius": 130}).estimate.round(1)
        array([25.5])
        """
        varying = View(self).model.traits.shape_varies
        if varying and q is None:
            raise ValueError(
                "The shape varies with the covariates, so the factor depends on the quantile: give q=."
            )
        warn_if_reordered(indexes_of({"X_test": X_test, "X_use": X_use}))
        odds = targets.log_odds(as_probabilities("q", 0.5 if q is None else q))
        pairs = {name: options.pop(name) or (None, None) for name in list(options) if name.endswith("_X")}
        test, use = (
            per_block(self._conditions(X, {name: pair[side] for name, pair in pairs.items()}))
            for side, X in enumerate((X_test, X_use))
        )
        odds, on_test, in_use = broadcast(odds, np.arange(len(test)), np.arange(len(use)))
        test, use = test.take(on_test.ravel()), use.take(in_use.ravel())
        life = targets.quantile if varying else targets.scale
        if np.isinf(View(self).linked(Target(life, odds.reshape(-1, 1), test))[0]).any():
            raise ValueError("The fitted life on test is infinite, so there is no factor.")
        target = Ratio(life, odds.reshape(-1, 1), use, test)
        return self._bounded(
            target, odds.shape, Request.of(confidence_level, alternative, method, rng, **options)
        )

    @answers("fatigue limit", "q")
    @quiet
    def fatigue_limit_interval(
        self,
        q: ArrayLike = 0.5,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for the stress below which a share `q` of the parts have their fatigue limits.

        Parameters
        ----------
        q : array_like, default 0.5
            The share that would fail at that stress in the end. After `fit_fatigue_limit` all parts have one
            limit, so it makes no difference.
        confidence_level, alternative, method, rng, **options
            See `bsstats.inference.FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, regression
        >>> stress = np.repeat([220, 250, 300, 400], 10)
        >>> lives = bs.rvs(0.3, scale=1e8 * (stress - 200.0) ** -2, random_state=0)  # simulated
        >>> print(*np.round(regression.fit_fatigue_limit(bs, lives, stress).fatigue_limit_interval()))
        188.0 207.0
        """
        model, odds = View(self).model, targets.log_odds(as_probabilities("q", q))
        if not model.traits.endurance_limit:
            raise ValueError(
                "This model has no fatigue limit: use fit_fatigue_limit or fit_random_fatigue_limit, or a "
                "knee with k2 fixed at np.inf."
            )
        if not model.traits.limit_varies:
            found = self.confidence_interval(
                model.traits.endurance_limit, confidence_level, alternative, method, rng, **options
            )
            low, high, estimate = (np.full(odds.shape, value) for value in (*found, found.estimate))
            return shaped(Interval(low, high, found.method, estimate), odds.shape)
        anywhere = model.main.conditions_from({"stress": np.ones((odds.size, 1))})
        target = Target(targets.limit_quantile, odds.reshape(-1, 1), anywhere)
        return self._bounded(
            target, odds.shape, Request.of(confidence_level, alternative, method, rng, **options)
        )

    @answers("strength", "life", "q")
    @quiet
    def strength_interval(
        self,
        life: ArrayLike,
        q: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        column: str | None = None,
        **options: Any,
    ) -> Interval:
        """An interval for the stress at which a share `q` has failed by `life`.

        At each end, the bound on that life is `life` itself. If the slope could be zero, the ends are the
        edges of the stress's range.

        Parameters
        ----------
        life, q : array_like
            They broadcast against each other, and against the rows of any ``X=``. `q` is the share that
            fails; `strength_limit` takes the share that survives.
        confidence_level, alternative, method, rng, **options
            See `bsstats.inference.FitResult`.
        column : str, optional
            The stress, if the model reads several columns. Give the others as ``X=``; if that holds all but
            one, the name is not needed.

        Returns
        -------
        Interval
            In the units of that column: ``stress`` for ``time ~ log(stress)``.

        Raises
        ------
        ValueError
            If the life is not monotone in the stress, between the data and the answer.

        Examples
        --------
        >>> from bsstats import bs, datasets, regression
        >>> motors = datasets.load_motor_insulation()
        >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
        >>> round(result.strength_interval(20_000, 0.1, alternative="greater").low, 1)
        120.2
        """
        check_row_order(options, life=life, q=q)
        lives = as_floats("life", life)
        refuse(~POSITIVE.contains(lives), "life", "not positive and finite", lives)
        axis = StressAxis(View(self), column, options)
        lives, shares, rows = broadcast(lives, as_probabilities("q", q), axis.rows)
        request = Request.of(confidence_level, alternative, method, rng, **options)
        return shaped(strengths(axis, lives.ravel(), shares.ravel(), rows.ravel(), request), lives.shape)

    @shows_progress
    def strength_limit(
        self,
        life: ArrayLike,
        content: ArrayLike,
        confidence_level: float = 0.95,
        method: str = "auto",
        rng: Any = None,
        *,
        column: str | None = None,
        **options: Any,
    ) -> Any:
        """The stress at which a share `content` of all parts outlasts `life`, with the stated confidence.

        It is the stress at which `tolerance_limit` equals `life`. So it is a lower bound where more stress
        shortens life, and an upper bound for a column such as a thickness, of which more lengthens it.

        Parameters
        ----------
        life : array_like
            The life that is required.
        content : array_like
            The share that survives: R90C90 is ``content=0.90, confidence_level=0.90``.
        confidence_level, method, rng, **options
            See `bsstats.inference.FitResult`.
        column : str, optional
            As for `strength_interval`.

        Returns
        -------
        float or ndarray
            In the units of that column. If the data show no stress to be safe, it is the edge of the range.

        Examples
        --------
        >>> from bsstats import bs, datasets, regression
        >>> motors = datasets.load_motor_insulation()
        >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
        >>> round(result.strength_limit(20_000, 0.90), 1)
        120.2
        """
        refuse_alternative("strength_limit", options)
        check_row_order(options, life=life, content=content)
        lives, shares = as_floats("life", life), 1 - as_probabilities("content", content)
        axis = StressAxis(View(self), column, dict(options))
        rising = _life_rises(axis, *broadcast(lives, shares, axis.rows)[1:])

        def bound(alternative: str) -> Interval:
            return self.strength_interval(
                lives, shares, confidence_level, alternative, method, rng, column=column, **options
            )

        if not rising.any():
            return bound("greater").low
        return (
            bound("less").high if rising.all() else np.where(rising, bound("less").high, bound("greater").low)
        )

    @shows_progress
    @quiet
    def safety_factor(
        self,
        life: ArrayLike,
        content: ArrayLike,
        confidence_level: float = 0.95,
        method: str = "auto",
        rng: Any = None,
        *,
        X: Any,
        column: str | None = None,
        **options: Any,
    ) -> Any:
        """The largest factor on the stresses for which a share `content` is still sure to outlast `life`.

        Multiply every stress of `X` by it, and `tolerance_limit` is `life`. Below 1, the load is too high.

        Parameters
        ----------
        life, content : array_like
            As for `strength_limit`. They broadcast against each other, and against the cases of `X`.
        confidence_level, method, rng, **options
            See `bsstats.inference.FitResult`.
        X : Load, list of Load, array_like, DataFrame or mapping
            The load in service, or a constant stress, as for `predict`.
        column : str, optional
            The stress, if the model reads several columns. The others stay as they are. The model must read
            the stress itself, and not a column that holds its logarithm.

        Returns
        -------
        float or ndarray
            It is 0 if the data show no stress to be safe.

        Examples
        --------
        >>> from bsstats import bs, regression
        >>> stress = [300, 300, 300, 350, 350, 350, 400, 400, 400]
        >>> cycles = [910, 1210, 1540, 370, 440, 610, 140, 190, 220]  # invented
        >>> line = regression.from_formula(bs, "cycles ~ log(stress)", {"cycles": cycles, "stress": stress})
        >>> service = regression.Load.spectrum([90, 10], {"stress": [220, 300]})
        >>> round(line.safety_factor(1000, 0.90, X=service), 2)
        1.18
        """
        refuse_alternative("safety_factor", options)
        if X is None:
            raise TypeError("Give the load or the stress in service as X=.")
        view, lives = View(self), as_floats("life", life)
        refuse(~POSITIVE.contains(lives), "life", "not positive and finite", lives)
        name = stress_column(view, column)
        check_row_order(options | {"X": X}, life=life, content=content)
        rows = self._covariates({**options, "X": X})[1]
        lives, contents, rows = broadcast(lives, as_probabilities("content", content), rows)
        if loads := loads_in(X):
            request = Request.of(confidence_level, "greater", method, rng, **options).seeded()
            cases = zip(rows.flat, lives.flat, 1 - contents.ravel())
            found = [factor_on(view, loads[row], name, at, share, request) for row, at, share in cases]
            return np.reshape(found, lives.shape) if lives.ndim else found[0]
        stresses, others = split(view, X, name)
        refuse(~(stresses > 0), "the stress", "not positive", stresses)
        if _life_rises(
            axis := StressAxis(view, name, options | {"X": others or None}), 1 - contents, rows
        ).any():
            raise ValueError(f"Life does not fall as {axis.label!r} rises, so there is no factor on it.")
        options |= {"column": name, "X": others or None}
        strength = self.strength_limit(lives, contents, confidence_level, method, rng, **options)
        return np.maximum(strength, 0.0) / stresses

    def with_miner_rule(self, rule: str, damage_sum: float = 1) -> RegressionResult:
        """The same fit of a knee, which predicts by one of the usual forms of Miner's rule.

        Each specimen has the two straight lines through its own knee, with no rounding, so that a hand
        calculation agrees. The likelihood and the residuals stay those of the fitted curve.

        Parameters
        ----------
        rule : {"original", "elementary", "haibach"}
            Below the knee there is no damage, the slope is k1, or the slope is ``2 * k1 - 1``.
        damage_sum : float, default 1
            The sum of damage at which a part fails. It scales every life, at a constant stress too.

        Returns
        -------
        RegressionResult
            Its bounds allow for the error in the fit, but not for any in the rule.

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, regression
        >>> stress = np.repeat([320, 360, 420, 500], 4)
        >>> lives = 1e6 * (stress / bs.rvs(0.05, scale=300, size=16, random_state=0)) ** -5.0  # simulated
        >>> held = {"knee_stress": 300, "knee_life": 1e6, "k1": 5, "k2": 20}
        >>> curve = regression.fit_strength_curve(bs, lives, stress, fixed=held)
        >>> curve.with_miner_rule("haibach").predict([150]).median().round(-3)  # 1e6 * 2 ** 9
        array([5.12e+08])
        """
        fitted = self._fitted
        if not isinstance(knee := fitted.model.main, Knee):
            raise ValueError('These rules need a knee: fit one with fit_strength_curve(..., curve="knee").')
        if not POSITIVE.contains(damage_sum := as_number("damage_sum", damage_sum)):
            raise ValueError(f"damage_sum must be positive and finite; got {damage_sum:g}.")
        model: LifeModel = replace(knee, rule=choice("rule", rule, RULES), damage_sum=damage_sum)
        if isinstance(fitted.model, Wrapping):
            model = replace(fitted.model, parts=(fitted.model.parts[0]._replace(model=model),))
        return replace(self, _fitted=Fitted(model, fitted.rows, fitted.params, fitted.outcome))


@quiet
def _life_rises(axis: StressAxis, shares: Array, rows: Array) -> Array:
    """Whether the life by which each share has failed is longer at the highest stress than at the lowest."""
    rises = [np.less(*axis.log_lives(axis.span, q, row)) for q, row in zip(shares.flat, rows.flat)]
    return np.reshape(rises, shares.shape)
