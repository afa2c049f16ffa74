"""Record a release: its public signatures, and pickles with the answers that they gave.

Run it once, with that release installed: ``python -m tests.released.record``. The data are simulated.
"""

import gzip
import inspect
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import bsstats
from bsstats import Sample, bs, inference, planning, regression
from tests.released import saved

HERE = Path(__file__).parent
NEW = {"stress": [310.0, 390.0], "batch": ["b", "a"]}


def public_objects():
    """Every public name, with the members of its classes, distributions and frozen distributions."""
    found = {}
    for prefix in ("", "datasets.", "inference.", "planning.", "plotting.", "regression."):
        module = getattr(bsstats, prefix[:-1]) if prefix else bsstats
        found |= {prefix + name: getattr(module, name) for name in module.__all__}
    for name, owner in list(found.items()):
        if isinstance(owner, stats.rv_continuous):
            found[f"{name}()"] = owner(*[0.6] * owner.numargs)
    for name, owner in list(found.items()):
        if not inspect.isroutine(owner) and not inspect.ismodule(owner):
            kind = owner if inspect.isclass(owner) else type(owner)
            ours = [base for base in kind.__mro__ if base.__module__.startswith("bsstats")]
            members = {member for base in ours for member in vars(base) if not member.startswith("_")}
            found |= {f"{name}.{member}": getattr(owner, member) for member in sorted(members)}
    return found


def signature(thing):
    """The parameters as 'kind name=default' texts; a distribution's shapes; None for the rest."""
    if isinstance(thing, stats.rv_continuous):
        return thing.shapes
    if not callable(thing):
        return None
    if not inspect.isroutine(thing) and not (inspect.isclass(thing) and not issubclass(thing, Warning)):
        return None
    return [
        f"{int(p.kind)} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(thing).parameters.values()
    ]


def answers(thing):
    """Numbers that show whether an object still works."""
    if isinstance(thing, Sample):
        return [*thing.weights, *thing.low, *thing.truncation[0], inference.fit(bs, thing).loglik]
    if isinstance(thing, stats.rv_continuous):
        return [thing.hazard(2.0, *[0.6] * thing.numargs)]
    if isinstance(thing, inference.Comparison):
        return [*thing.aic, *(fit.dist.sf(100) for fit in thing.results.values())]
    if isinstance(thing, inference.FitResult):
        where = {"X": NEW} if thing._fitted.model.main.designs else {}
        method = "profile" if thing.method == "mle" else "wald"
        bound = thing.tolerance_limit(0.9, method=method, **where)
        return [*thing.params.values(), thing.loglik, *np.ravel(bound), *thing.residuals()[:3]]
    if isinstance(thing, inference.GroupFits):
        return thing.tolerance_limit(0.9, method="profile")
    if isinstance(thing, regression.Load):
        return [*thing.durations, *thing.conditions["stress"], thing.repeat]
    if isinstance(thing, planning.DemonstrationPlan):
        return [thing.units, thing.duration, thing.pass_probability(bs(0.5, scale=3000))]
    if isinstance(thing, planning.SampleSizePlan | planning.AllocationPlan):
        return [*np.ravel(thing.units), thing.ratio]
    if isinstance(thing, inference.Interval):
        return list(thing)
    if isinstance(thing, inference.HypothesisTest):
        return [thing.statistic, thing.pvalue]
    if isinstance(thing, inference.Replicates):
        return list(thing.std_errors.values())
    if isinstance(thing, inference.Table):
        return list(thing.local_influence)
    return [len(thing._repr_html_())] if isinstance(thing, str) else [thing.sf(100), thing.mode()]


def _fits():
    stress = np.tile([300.0, 340, 380, 420], 6)
    lives = bs.rvs(0.4, scale=100, size=24, random_state=1)
    frame = {"time": lives * (stress / 360) ** -6, "stress": stress, "batch": list("aab") * 8}
    sample = Sample(lives, lives < 150, np.arange(24) % 3 + 1, (lives / 9, None))
    yield "complete", inference.fit(bs, lives)
    yield "moments", inference.fit(bsstats.bs_mean, lives, method="mm")
    yield "censored", inference.fit(bsstats.bs_ph_t, sample, fixed={"df": 4, "power": 2})
    yield "boundary", inference.fit(bs, Sample(range(1, 7), [1] * 5 + [0], [1] * 5 + [100]))
    yield "free loc", inference.fit(bs, bs.rvs(0.8, 50, 10, size=60, random_state=0), free_loc=True)
    yield "whole line", inference.fit(bsstats.sinh_normal, np.log(lives), fixed={"scale": 2})
    columns = {"stress": stress}
    yield "weibull", inference.fit(stats.weibull_min, sample)
    yield "cure", inference.fit(bsstats.with_cure(bs), bsstats.datasets.load_circuits())
    yield "fatigue limit", regression.fit_fatigue_limit(bs, lives * (stress - 270) ** -2.0, stress)
    yield "arrays", regression.fit(bs, frame["time"], columns, shape_X=columns, fixed={"stress": -0.017})
    yield "formula", regression.from_formula(bs, "time ~ center(log(stress)) + batch", frame, lives < 150)
    yield "curve", regression.fit_curve(bs, frame["time"], columns, saved.basquin, {"a": 10, "b": -1})
    yield from saved.fits_of_version_2()
    yield from saved.fits_of_version_3()


def _objects():
    for name, result in _fits():
        yield name, result
        result.summary(method="profile" if result.method == "mle" else "wald")
        _ = result.dist, result.covariance
        yield f"{name}, after summary", result
    for name in ("bs", "bs_ph_pearson7", "gbs2_slash", "sinh_skew"):
        dist = getattr(bsstats, name)
        yield name, dist
        yield f"{name}, frozen", dist(*[0.6] * dist.numargs, scale=90)
    lives = bs.rvs(0.4, scale=100, size=12, random_state=2)
    result = inference.fit(bs, lives)
    yield "sample", Sample(np.ma.masked_less(lives, 60), lives < 150, np.arange(12) + 1, (lives / 9, None))
    yield "interval", result.quantile_interval(0.1)
    yield "test", inference.wald_test(result, alpha=0.5)
    yield "replicates", inference.jackknife(result)
    yield "table", inference.influence(result)
    yield "report", result.summary()
    yield "comparison", inference.compare(lives, [bs, stats.weibull_min])
    yield "groups", inference.fit_groups(bs, lives, by=list("ab") * 6)
    yield "load", regression.Load([7, 1], {"stress": [200, 300]}, repeat=True)
    yield "spectrum", regression.Load.spectrum([7, 1], {"stress": [200, 300]})
    yield "demonstration", planning.demonstration(bs(0.5), life=1000, reliability=0.9, units=10)
    yield "sample size", planning.sample_size(bs(0.5, scale=1000), q=0.1, ratio=1.2, stop=1000)
    line = regression.from_formula(bs, "t ~ log(s)", {"t": lives * np.tile([9, 1], 6), "s": [2, 4] * 6})
    yield "allocation", planning.allocation(line, {"s": [2, 3, 4]}, {"s": 1}, units=20, q=0.1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    version = bsstats.__version__
    lines = [f"{json.dumps(name)}: {json.dumps(signature(x))}" for name, x in public_objects().items()]
    (HERE / f"api-{version}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    stored = {name: pickle.dumps(thing, 4) for name, thing in _objects()}
    stored = {name: (data, [float(x) for x in answers(pickle.loads(data))]) for name, data in stored.items()}
    (HERE / f"pickles-{version}.gz").write_bytes(gzip.compress(pickle.dumps(stored, 4), mtime=0))
