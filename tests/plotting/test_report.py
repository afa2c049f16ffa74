"""The report, read back from its HTML and held against the public methods."""

import base64
import re
import warnings
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import stats

import bsstats
from bsstats import Sample, bs, bs_t, inference, plotting, regression, with_cure
from bsstats.plotting._parts.wording import figures, percents
from bsstats.plotting._report.language import in_words, spelled_out
from tests import kinds
from tests.kinds import KINDS, MOTORS, PSI31, STRESS, result_of

SECTIONS = [
    "Design values",
    "Under other distributions",
    "Warnings",
    "Pictures",
    "Parameters",
    "Data",
    "Method",
]
TAGS = {
    "html",
    "head",
    "meta",
    "title",
    "style",
    "body",
    "h1",
    "h2",
    "p",
    "div",
    "figure",
    "figcaption",
    "img",
}
TAGS |= {"table", "thead", "tbody", "tr", "th", "td"}
SHARES = {"B1": 0.01, "B10": 0.1, "Median": 0.5}
#: The page has four digits.
ROUNDING = 5e-4
CODE = r"\w_\w|->|\w=|\de[+-]\d|\[T\.|modes\(|\b(?:bs|inf|nan|rstar|lognorm)\b"
HOSTILE = '<script>alert("$x_{$")</script>&amp;'


class Page(HTMLParser):
    """By section: its text, and the cells of its tables' rows."""

    def __init__(self, path):
        super().__init__()
        self.text, self.rows, self.images = {"": ""}, {}, []
        self.section, self.tag = "", ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tag, attributes = tag, dict(attributes)
        assert tag in TAGS
        assert attributes.keys() <= {
            "class",
            "colspan",
            "alt",
            "src",
            "lang",
            "charset",
            "name",
            "content",
            "http-equiv",
        }
        if "src" in attributes:
            self.images.append(base64.b64decode(attributes["src"].removeprefix("data:image/png;base64,")))
            assert self.images[-1].startswith(b"\x89PNG")
        if tag == "tr":
            self.rows[self.section].append([])

    def handle_endtag(self, tag):
        self.tag = ""

    def handle_data(self, text):
        assert self.tag != "style" or ("url(" not in text and "@import" not in text)
        if self.tag == "h2":
            self.section, self.text[text], self.rows[text] = text, "", []
        else:
            self.text[self.section] += text
        if self.tag in ("td", "th"):
            self.rows[self.section][-1].append(text)

    def figures(self, section, name):
        """Those of each row with this name; an interval gives two."""
        named = (row for row in self.rows[section] if row[0].removesuffix(" (misfit)") == name)
        rows = (" to ".join(row[1:]).split(" to ") for row in named)
        return np.array([[number(cell) for cell in row if not re.search("[a-z]", cell)] for row in rows])


def number(cell):
    special = {"\N{INFINITY}": np.inf, "\N{MINUS SIGN}\N{INFINITY}": -np.inf, "\N{EN DASH}": np.nan}
    return special[cell] if cell in special else float(cell.replace(",", "").replace("\N{MINUS SIGN}", "-"))


@pytest.fixture
def read(tmp_path):
    def written(result, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return Page(plotting.report(result, tmp_path / "fit.html", **options))

    return written


def values_of(result, **options):
    """For each case, each design value's estimate and lower bound."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bsstats.BoundaryWarning)
        found = [result.quantile_interval(q, alternative="greater", **options) for q in SHARES.values()]
    return np.column_stack(
        [np.ravel(part) for interval in found for part in (interval.estimate, interval.low)]
    )


def listed(cell):
    """The values in a line of the data, with ties repeated."""
    found = re.findall(r"([\d,.]+)(?: \(.(\d+)\))?", cell)
    return [number(value) for value, count in found for _ in range(int(count or 1))]


@pytest.mark.thorough
def test_the_page_leads_with_the_answer_and_has_every_section(read):
    open_figures = plt.get_fignums()
    result = result_of("complete")[0]
    page = read(result, units="kilocycles")
    assert list(page.rows) == SECTIONS and len(page.images) == 2 and plt.get_fignums() == open_figures
    opening = (
        f"With 95% confidence, 90% of parts outlast {result.tolerance_limit(0.9):.1f} kilocycles (the B-basis"
    )
    assert page.text["Design values"].strip().startswith(opening)
    expected = result.quantile_interval(0.1)
    assert_allclose(
        page.figures("Design values", "B10"),
        [[expected.estimate, result.tolerance_limit(0.9), *expected]],
        ROUNDING,
    )
    assert [row[0] for row in page.rows[SECTIONS[1]][1:]] == [
        "Birnbaum-Saunders (this fit)",
        "Weibull (misfit)",
        "Lognormal",
    ]
    # The textbook's one-sided tolerance factor.
    logs, factor = np.log(PSI31), stats.nct.ppf(0.95, 100, stats.norm.ppf(0.9) * np.sqrt(101)) / np.sqrt(101)
    assert_allclose(
        page.figures(SECTIONS[1], "Lognormal")[0, 4],
        np.exp(logs.mean() - factor * logs.std(ddof=1)),
        ROUNDING,
    )
    assert listed(page.rows["Data"][1][-1]) == sorted(PSI31)
    assert "Read the" not in page.text["Design values"] and bsstats.__version__ in page.text["Method"]


@pytest.mark.thorough_for(*set(KINDS) - {"formula", "no failures", "unbounded", "arrays without X"})
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_has_its_own_numbers(kind, read):
    result, where = result_of(kind)
    method = "profile" if result.method == "mle" else "auto"
    page = read(result, method=method, **where)
    assert list(page.rows) == SECTIONS and len(page.images) >= 2
    assert "cannot be drawn" not in page.text["Pictures"]
    assert not re.findall(CODE, " ".join(page.text.values()))
    assert ("Not available" in page.text[SECTIONS[1]]) == (kind in ("no failures", "log lives"))
    shown = np.hstack([page.figures("Design values", name)[:, :2] for name in SHARES])
    if kind == "unbounded":
        expected = np.column_stack([result.dist.ppf(list(SHARES.values())), [np.nan] * 3]).reshape(1, 6)
        assert "no design value" in page.text["Design values"] and "no interval" in page.text["Warnings"]
    elif kind.endswith("without X"):
        medians = np.unique(result.dist.median())
        assert_allclose([shown[:, 4].min(), shown[:, 4].max()], medians[[0, -1]], ROUNDING)
        assert "No service conditions were given" in page.text["Design values"]
        return
    else:
        expected = values_of(result, method=method, **where)
    assert_allclose(shown, expected, ROUNDING)
    assert result.status == "converged" or result.message[:30] in page.text["Warnings"]
    assert_allclose([number(row[1]) for row in page.rows["Parameters"][1:]], [*result.params.values()], 1e-5)


def _lots(dist):
    lot = np.repeat(["A", "B"], 40)
    hours = with_cure(bs).rvs(0.5, np.where(lot == "A", 0.2, 0.4), scale=100, random_state=1)
    table = {"hours": hours.clip(max=400), "failed": hours < 400, "lot": lot}
    return regression.from_formula(with_cure(dist), "hours ~ 1", table, "failed", cure="lot")


def _held_slope(dist):
    # Weibull has a shape named c, so the user's own fit needs another name for this column.
    name = "c" if dist is bs else "x"
    data = Sample(MOTORS["time"], MOTORS["failed"])
    return regression.fit(dist, data, {name: MOTORS["celsius"]}, fixed={name: -0.04})


#: The same model as a user would fit it under any distribution, and where to ask it.
MODELS = {
    "fixed slope": (_held_slope, [180]),
    "modes": (kinds.pump, None),
    "cure by lot": (_lots, {"lot": ["A", "B"]}),
    "fixed shape": (lambda d: inference.fit(d, PSI31, fixed={"alpha": 0.3} if d is bs else None), None),
    "fixed loc": (lambda dist: inference.fit(dist, PSI31, fixed={"loc": 40}), None),
    "spectrum": (kinds.motors, kinds.DAY),
    "step stress": (kinds.step_stress, {"volts": 22}),
    "fatigue limit": (
        lambda dist: regression.fit_fatigue_limit(dist, kinds.cycles(), STRESS, varying_scatter=True),
        {"stress": 260},
    ),
}


@pytest.mark.thorough
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_the_other_distributions_are_the_fits_that_a_user_would_make(model, read):
    fit, X = MODELS[model]
    options = {"method": "profile", "confidence_level": 0.9} | ({} if X is None else {"X": X})
    page = read(fit(bs), **options)
    assert "R90C90" in page.text["Design values"]
    for name, dist in (("Weibull", stats.weibull_min), ("Lognormal", stats.lognorm)):
        shown, other = page.figures(SECTIONS[1], name), fit(dist)
        assert_allclose(shown[:, 0], other.aic, atol=0.05)
        assert_allclose(shown[:, 1:], values_of(other, **options), ROUNDING)


@pytest.mark.thorough
def test_a_limit_a_cure_fraction_and_the_modes_have_their_own_bounds(read):
    limit, cured, pump = (result_of(kind)[0] for kind in ("fatigue limit", "cure", "modes"))
    low = limit.confidence_interval("limit", alternative="greater", method="profile").low
    assert f"it is at least {low:.1f}." in read(limit, method="profile").text["Design values"]
    low = cured.confidence_interval("cure", alternative="greater", method="profile").low
    assert f"at most {100 * (1 - low):.2f}%" in read(cured, method="profile").text["Design values"]
    page, crack = read(pump), pump.modes["crack"]
    # Without the seal, only the crack is left.
    b10, bound = crack.dist.ppf(0.1), crack.tolerance_limit(0.9)
    rows = {row[0]: row for row in page.rows["Design values"]}
    assert_allclose([*map(number, rows["crack"][3:5] + rows["seal"][5:7])], [b10, bound] * 2, ROUNDING)
    assert_allclose(number(rows["seal"][7][1:]), b10 / pump.dist.ppf(0.1), ROUNDING)
    assert 'Removing the mode "seal" would gain the most' in page.text["Design values"]


@pytest.mark.thorough
def test_warnings_outlast_saving_and_are_pointed_to_from_the_answer(read):
    with pytest.warns(bsstats.MisfitWarning) as caught:
        result = inference.fit(stats.lognorm, stats.weibull_min.rvs(1.5, size=300, random_state=0))
    page = read(inference.from_json(result.to_json()))
    assert in_words(str(caught[0].message)) in page.text["Warnings"]
    assert "Read the warning below" in page.text["Design values"]


@pytest.mark.thorough
def test_labels_stay_text_and_only_true_extrapolation_is_warned_of(read):
    data = Sample(MOTORS["time"], MOTORS["failed"])
    result = regression.fit(bs, data, {HOSTILE: MOTORS["celsius"]})
    page = read(result, X={HOSTILE: [130, 150]}, title=HOSTILE, units=HOSTILE, method="wald")
    assert page.text[""].count(HOSTILE) == 2 and len(page.images) == 3
    assert f"The values for {HOSTILE} = 130 reach beyond" in page.text["Warnings"]


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_groups_come_weakest_first_and_one_without_a_fit_says_why(read):
    by = ["strong"] * 101 + [HOSTILE] * 101 + ["flat"] * 3
    groups = inference.fit_groups(bs, [*PSI31 * 2, *PSI31, 5, 5, 5], by=by)
    page = read(groups)
    assert list(page.rows) == SECTIONS and len(page.images) == 2
    assert [row[0] for row in page.rows["Design values"][1:]] == [HOSTILE, "strong", "flat"]
    assert_allclose(
        page.figures("Design values", "strong"), values_of(inference.fit(bs, PSI31 * 2)), ROUNDING
    )
    assert f"Group flat: {groups['flat'].message}" in page.text["Warnings"]
    assert groups["flat"].message in read(groups["flat"]).text["Design values"]


@pytest.mark.thorough
def test_a_comparison_is_reported_by_its_best_fit(read):
    ranking = inference.compare(bsstats.datasets.load_food(), [stats.weibull_min, stats.gamma, bs_t])
    page = read(ranking)
    assert "under gamma, the best of 3" in page.text["Design values"] and len(page.images) == 3
    assert_allclose(page.figures(SECTIONS[1], "Gamma (this fit)")[:, 1:], values_of(ranking.best), ROUNDING)
    assert [row[0] for row in page.rows[SECTIONS[1]][-3:]] == ["Gamma", "Birnbaum-Saunders t", "Weibull"]
    assert "The candidate Birnbaum-Saunders t: The likelihood has no maximum" in page.text["Warnings"]


@pytest.mark.parametrize(
    ("kind", "options", "error", "words"),
    [
        ("complete", {"result": bs(0.5)}, TypeError, "takes a fit"),
        ("complete", {"path": "fit.pdf"}, ValueError, "print it from a browser"),
        ("complete", {"path": "nowhere/fit.html"}, FileNotFoundError, "no folder 'nowhere'"),
        ("complete", {"path": {"stress": 3}}, TypeError, "must name a file"),
        ("complete", {"X": [1]}, ValueError, "Only a regression"),
        ("complete", {"confidence_level": 95}, ValueError, "between 0.5 and 1"),
        ("complete", {"method": "best"}, ValueError, "method must be one of"),
        ("complete", {"notes": ["a"]}, TypeError, "notes must be text"),
        ("complete", {"units": 3}, TypeError, "units must be text"),
        ("formula", {"units": {"kelvin": "K"}}, ValueError, "only have 'life', 'celsius'"),
        ("complete", {"content": 90}, ValueError, "Give a share"),
        ("complete", {"life": 0}, ValueError, "life must be positive"),
        ("staircase", {"life": 1e6}, ValueError, "needs a distribution of life"),
        ("arrays", {"life": 30}, ValueError, "name the stress as column="),
        ("formula", {"life": 30, "column": "volts"}, ValueError, "no column 'volts'"),
        ("formula", {"life": 30, "X": {"celsius": np.nan}}, ValueError, "celsius"),
        ("complete", {"column": "x"}, ValueError, "Only a regression"),
        ("complete", {"horizon": 10}, ValueError, "none is at risk"),
        ("censored", {"horizon": -1}, ValueError, "horizon must be positive"),
        ("censored", {"warranty": 12}, ValueError, "give its horizon="),
        ("formula", {"X": {"kelvin": 400}}, ValueError, "no column 'celsius'"),
        ("arrays", {"X": np.empty((0, 2))}, ValueError, "no rows"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(kind, options, error, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error, match=words):
        plotting.report(**{"result": result_of(kind)[0], "path": "fit.html"} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.thorough
def test_the_answer_names_a_rival_that_fits_as_well_and_promises_less(read):
    lives = stats.weibull_min.rvs(1.2, scale=1000, size=25, random_state=3)
    result, rival = (inference.fit(dist, lives) for dist in (bs, stats.weibull_min))
    assert rival.aic < result.aic - 2 and rival.tolerance_limit(0.9) > 0.8 * result.tolerance_limit(0.9)
    bound = rival.tolerance_limit(0.99)
    expected = f"Weibull distribution fits these data better, and gives a lower A-basis value: {bound:.3f}."
    assert expected in read(result).text["Design values"]
    assert "gives a lower" not in read(rival).text["Design values"]


@pytest.mark.thorough
def test_the_answer_says_what_it_assumes_and_where_it_leaves_the_data(read):
    with pytest.warns(bsstats.BoundaryWarning):
        result = inference.fit(stats.weibull_min, Sample([1000], [0], [22]), fixed={"c": 2})
    page = read(result, units="hours")
    assert "c (the Weibull shape β) = 2" in page.text["Design values"]
    assert "beyond 1,000 hours. Any larger value, as given here for the median," in page.text["Design values"]
    assert "inference.fit" not in page.text[SECTIONS[1]]
    assert np.isnan(number(next(row[1] for row in page.rows["Parameters"] if row[0] == "scale")))
    assert np.isnan(result.summary().to_dict()["estimate"][-2:]).all()
    plain = read(result_of("complete")[0]).text["Design values"]
    assert "assumptions" not in plain and "extrapolated" not in plain


@pytest.mark.thorough
def test_a_rivals_trouble_is_no_warning_about_the_answer(read):
    lives = stats.weibull_min.rvs(0.9, scale=1000, size=2000, random_state=0)
    data = Sample(
        [*lives[lives < 12], 12], [1] * sum(lives < 12) + [0], [1] * sum(lives < 12) + [sum(lives >= 12)]
    )
    page = read(inference.fit(stats.weibull_min, data), method="profile")
    assert page.rows[SECTIONS[1]][2][0].startswith("Birnbaum-Saunders (doubtful")
    assert (
        "The fit under Birnbaum-Saunders" in page.text["Warnings"]
        and "Read the" not in page.text["Design values"]
    )


def sn_line(dist, terms="log(stress)"):
    stress, ratio = np.tile([200.0, 250, 320, 400], 4), np.repeat([-1, 0.5], 8)
    cycles = stats.lognorm.rvs(0.3, scale=1e6 * (stress / 200) ** -5 * np.exp(-ratio / 2), random_state=0)
    table = {"cycles": cycles, "stress": stress, "ratio": ratio, "thickness": 1000 / stress}
    return regression.from_formula(dist, f"cycles ~ {terms}", table), table


@pytest.mark.thorough
def test_an_sn_report_leads_with_the_strength_and_gives_the_slope(read):
    result, table = sn_line(stats.lognorm)
    options = {"units": {"life": "cycles", "stress": "MPa"}, "notes": f"Source: simulated\n{HOSTILE}"}
    page = read(result, life=1e5, content=0.95, confidence_level=0.9, **options)
    assert (
        page.text["Design values"]
        .strip()
        .startswith(
            "With 90% confidence, 95% of parts outlast 100,000 cycles if stress is at most "
            f"{result.strength_limit(1e5, 0.95, 0.9):.1f} MPa (the R95C90 strength)."
        )
    )
    line = stats.linregress(np.log(table["stress"]), np.log(table["cycles"]))
    k, half = -line.slope, stats.t.ppf(0.95, 14) * line.stderr
    slope = (
        f"Basquin slope k is {k:.3f}, with a two-sided 90% interval from {k - half:.3f} to {k + half:.3f}."
    )
    assert slope in page.text["Design values"] and options["notes"] in page.text[""]
    rival = sn_line(stats.weibull_min)[0].strength_limit(1e5, [0.95, 0.5], 0.9)
    assert_allclose(page.figures(SECTIONS[1], "Weibull")[0, [2, 4]], rival, ROUNDING)
    assert [row[-1] for row in page.rows[SECTIONS[1]]] == ["Method", "exact", "r*", "r*"]
    assert page.rows["Parameters"][2][-1] == "< 0.001"
    assert "beyond" not in page.text["Warnings"]
    assert (
        "The values for strength reach beyond" in read(result, life=1e8, method="log-wald").text["Warnings"]
    )
    assert page.rows["Data"][1][:3] == ["stress = 200 MPa", "Failed at", "4"]
    assert read(result, method="wald").text["Design values"].strip().startswith("The Basquin slope")


@pytest.mark.thorough
def test_a_strength_is_on_the_safe_side_of_each_curve(read):
    result, _ = sn_line(stats.lognorm, "log(stress) + ratio")
    for options, ratios in (({"column": "stress"}, [-1, 0.5]), ({"X": {"ratio": 0}}, [0])):
        shown = read(result, life=1e5, **options).figures("Design values", "90% survive")[:, 1]
        assert_allclose(shown, result.strength_limit(1e5, 0.9, X={"ratio": ratios}), ROUNDING)
    result, _ = sn_line(stats.lognorm, "log(thickness)")
    page = read(result, X={"thickness": 4}, life=1e5)
    assert f"thickness is at least {result.strength_limit(1e5, 0.9):.3f}" in page.text["Design values"]
    assert "the reliability at 100,000 is at least" in page.text["Design values"]


@pytest.mark.thorough
def test_a_forecast_and_a_reliability_lead_when_asked_for(read):
    result, fleet = result_of("censored")[0], {"warranty": 150, "shipments": {0: 10}}
    page = read(result, horizon=20, life=100, content=0.999, units="hours", **fleet)
    count, reliability = result.forecast(20, **fleet), result.sf_interval(100, alternative="greater")
    first, second, third = page.text["Design values"].strip().splitlines()[:3]
    assert first.startswith(f"In the next 20 hours, about {count.estimate:.0f} failures are expected")
    assert f"between {count.low} and {count.high}" in first and len(page.images) == 3
    assert f"the reliability at 100 hours is at least {100 * reliability.low:.1f}%" in second
    assert f"99.9% of parts outlast {result.tolerance_limit(0.999):.2f} hours (the R99.9C95 value)" in third


@pytest.mark.thorough
def test_groups_answer_what_was_asked(read):
    groups = inference.fit_groups(bs, Sample(PSI31.clip(max=150), PSI31 < 150), by=np.arange(101) % 2)
    page, count = read(groups, horizon=20, life=90, content=0.95), groups.forecast(20)
    forecast, reliability, lives = (row[1:] for row in page.rows["Design values"] if row[0] == "1")
    assert forecast[:3] == [f"{count.estimate[1]:.1f}", f"{count.low[1]:.0f}", f"{count.high[1]:.0f}"]
    assert reliability[1] == f"{100 * groups[1].sf_interval(90, alternative='greater').low:.2f}%"
    assert_allclose(number(lives[1]), groups[1].tolerance_limit(0.95), ROUNDING)


def test_a_hot_test_has_its_energy_its_factors_its_load_and_its_repeats(read):
    result = result_of("formula")[0]
    page = read(result, X=kinds.DAY, units={"life": "hours", "celsius": "°C"}, method="wald")
    energy, rows = result.params["arrhenius(celsius)"], page.rows["Design values"]
    assert f"The activation energy is {energy:.4f} eV" in page.text["Design values"]
    rates = np.exp(-energy * 11604.518 / (np.array([130, 160, 200, 190]) + 273.15))
    factor = rates[3] / np.average(rates[:3], weights=[16, 7, 1])
    assert_allclose(page.figures("Design values", "celsius = 190 °C")[0, 0], factor, ROUNDING)
    assert ["Step", "Length (hours)", "celsius (°C)"] in rows and ["2", "7", "160"] in rows
    hours, days = (page.figures("Design values", name) for name in ("B10", "B10, in repeats"))
    assert_allclose(days, hours / 24, 2 * ROUNDING)


def test_a_fit_without_bounds_says_that_it_cannot_answer(read):
    assert "gives no forecast, reliability" in read(result_of("unbounded")[0], life=2).text["Design values"]


@pytest.mark.thorough
def test_the_pictures_ignore_the_users_style(read):
    result = result_of("no failures")[0]
    with plt.style.context("dark_background"):
        dark = read(result).images
        assert plt.rcParams["text.color"] == "white"
    assert dark == read(result).images


@pytest.mark.thorough
def test_a_new_kind_of_result_gets_a_report(read):
    class Blend(inference.FitResult):
        name = "blend(bs, weibull_min)"

    known = result_of("fixed shape")[0]
    page = read(Blend(known._dist, known._fitted, known._warning))
    assert (
        "Blend of Birnbaum-Saunders and Weibull, fitted by" in page.text[""] and list(page.rows) == SECTIONS
    )


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (
            "It rises as scale -> inf (with df -> 0).",
            "It rises as the scale grows without end (while df approaches 0).",
        ),
        ("Mode 'bs_t=': it is 1.2e+06. Use inference.fit(x).", "Mode 'bs_t=': it is 1,200,000."),
        ('One side is bounded: use confidence_interval("cure", X=...).', "One side is bounded."),
        ('Try weibull_min, or fit by method="mle".', "Try Weibull, or fit by maximum likelihood."),
    ],
)
def test_messages_are_put_in_words(message, words):
    assert in_words(message) == words


def test_names_and_figures_have_one_style():
    assert spelled_out("with_cure(bs_ph_t)") == "Birnbaum-Saunders proportional-hazard t with a cure fraction"
    assert figures(83.58, 1.5e9, np.inf) == ["83.58", "1,500,000,000", "\N{INFINITY}"]
    assert figures(2e11, 3e12) == [
        f"{a} \N{MULTIPLICATION SIGN} 10{b}" for a, b in (("2.000", "¹¹"), ("3.000", "¹²"))
    ]
    assert percents(0.5, 1 - 1e-12, 1) == ["50.000000%", "99.999999%", "100.000000%"]


@pytest.mark.thorough
def test_the_checks_are_tabled_with_their_doubts(read):
    result = regression.from_formula(bs, "time ~ arrhenius(celsius)", MOTORS, failed="failed")
    page, table = read(result, method="log-wald"), inference.check(result)
    header, *rows = page.rows["Warnings"]
    assert header == ["Check", "p", "Verdict", "Finding"] and [row[0] for row in rows] == list(table.question)
    assert_allclose([float(row[1]) for row in rows], table.pvalue, rtol=0.05)
    assert rows[0][2] == "Doubtful" and "may bend" in rows[0][3]
    assert not re.search(CODE, page.text["Warnings"]) and "Read the" not in page.text["Design values"]


@pytest.mark.thorough
def test_a_rival_that_misfits_is_marked(read):
    result = inference.fit(stats.weibull_min, stats.weibull_min.rvs(1.5, size=300, random_state=0))
    names = [row[0] for row in read(result, method="log-wald").rows[SECTIONS[1]][1:]]
    assert names == ["Weibull (this fit)", "Birnbaum-Saunders (misfit)", "Lognormal (misfit)"]


@pytest.mark.thorough
def test_groups_get_the_checks_and_the_caution_of_a_single_report(read):
    lives = stats.weibull_min.rvs(2, size=10, random_state=3)
    caution = "distribution fits these data about as well, and gives a lower"
    alone = read(inference.fit(bs, lives)).text["Design values"]
    page = read(inference.fit_groups(bs, np.append(lives, 2 * lives), ["a"] * 10 + ["b"] * 10))
    sentence = re.search(rf"Weibull {caution}.*?lowest\.", alone)[0]
    assert f"For group a: the {sentence}" in page.text["Design values"]
    assert page.rows["Warnings"][1][::2] == [
        "Group a: Did units fail when the fit expects?",
        "Too few failures",
    ]
