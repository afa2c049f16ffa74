"""The package's names and messages, in the words of a reader who has no Python."""

import re
from collections.abc import Iterable

from .._parts.wording import as_given

#: For each method of bounding: its name in a table, and what it is.
BOUNDS = {
    "exact": ("exact", "an exact formula"),
    "anova": ("ANOVA", "the ANOVA method of CMH-17"),
    "rstar": ("r*", "profile likelihood with a small-sample correction"),
    "bootstrap": ("simulated", "profile likelihood, corrected by simulating the test with a fixed seed"),
    "profile": ("profile", "uncorrected profile likelihood, which can be too narrow if failures are few"),
    "log-wald": ("log-Wald", "a normal approximation on the log scale, too narrow if failures are few"),
    "wald": ("Wald", "a normal approximation, which can be too narrow if failures are few"),
}
_ESTIMATORS = {
    "mle": "maximum likelihood",
    "em": "maximum likelihood",
    "mm": "moments",
    "modified-moments": "modified moments",
    "gmm": "generalized moments",
    "mps": "the maximum product of spacings",
}
_DISTRIBUTIONS = {
    "weibull_min": "Weibull",
    "lognorm": "lognormal",
    "norm": "normal",
    "fisk": "log-logistic",
    "invgauss": "inverse Gaussian",
    "sinh_normal": "sinh-normal",
}
#: The family's other names are one of these, and then any of the variants.
_STEMS = {
    "bs": "Birnbaum-Saunders",
    "gbs1": "Owen's generalized Birnbaum-Saunders",
    "gbs2": "second generalized Birnbaum-Saunders",
    "sinh": "sinh",
}
_VARIANTS = {
    "ph": "proportional-hazard",
    "mean": "by its mean",
    "cauchy": "Cauchy",
    "pearson7": "Pearson VII",
}
#: A name such as with_cure(bs) wraps others. One that is not here reads as "mixture of a and b".
_WRAPPERS = {
    "with_kernel": "bs with a {} kernel",
    "with_cure": "{} with a cure fraction",
    "modes": "{} failure modes",
}
_PHRASES = {
    r"\b(?<!the )(?<!:)(scale|intercept)(?= ->)": r"the \1",
    r"\(with (?=[^()]*->)": "(while ",
    r"-> -inf\b": "falls without end",
    r"-> inf\b": "grows without end",
    r"-> ": "approaches ",
    r"(?<=no cure fraction, )with_cure": "a model with one",
    r"(bsstats\.)?with_cure\b(?!\()": "a cure fraction",
    r"\bfit_fatigue_limit\b": "a single fatigue limit",
    r" with inference\.compare| with Sample\.from_intervals": "",
    r"Load\.spectrum(\([\w, ]*\))?": "a spectrum",
    r"give repeat=True": "make the load repeat",
    r"the duration inf\b": "an endless duration",
    r"fix k2 at np\.inf": "fix k2 at infinity",
    r"\bT_S\b": "T\N{LATIN SUBSCRIPT SMALL LETTER S}",
    r"\bT_N\b": "T\N{LATIN SUBSCRIPT SMALL LETTER N}",
    r"(?<=\bknee)_|(?<=lastic)_(?=exponent)": " ",
    r"without fixed=": "without fixing it",
    r"with fixed=\{.*?\}": "with that fixed",
    r"is -0\b(?!\.\d)": "is 0",
    r"(?<![\w-])-inf\b": "\N{MINUS SIGN}\N{INFINITY}",
    r"\binf\b": "\N{INFINITY}",
    r"\bnan\b": "missing",
}
_CODE = re.compile(r"\b(?:bsstats|inference|regression|Sample)[.(]\w|\b(?:fit_\w+|\w+_interval)\b|\w=(?!\d)")
_POWER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?e[+-]\d+")


def listed(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def bound_names(methods: Iterable[str]) -> str:
    return ", ".join(BOUNDS.get(method, (method,))[0] for method in dict.fromkeys(methods) if method)


def estimator(method: str) -> str:
    return _ESTIMATORS.get(method, f'the method "{method}"')


def _distribution(word: re.Match) -> str:
    stem, *variants = word[0].split("_")
    if word[0] in _DISTRIBUTIONS or stem not in _STEMS:
        return _DISTRIBUTIONS.get(word[0], word[0])
    return " ".join([_STEMS[stem], *(_VARIANTS.get(variant, variant) for variant in variants)])


def _unwrapped(call: re.Match) -> str:
    wrapper, inner = call.groups()
    if "=" in inner:
        return f"{wrapper} with {listed(inner.replace('=', ' = ').split(', '))}"
    return _WRAPPERS.get(wrapper, f"{wrapper.replace('_', ' ')} of {{}}").format(listed(inner.split(", ")))


def spelled_out(name: str) -> str:
    """A result's name, such as "with_cure(bs)"."""
    calls = 1
    while calls:
        name, calls = re.subn(r"(\w+)\(([^()]*)\)", _unwrapped, name)
    return re.sub(r"\w+", _distribution, name)


def in_full(text: str) -> str:
    """With 1.2e+06 as 1,200,000."""
    return _POWER.sub(lambda number: as_given(float(number[0])), text)


def in_words(message: str) -> str:
    """A warning or an error. Advice that can only be put as code is left out, but never the opening."""
    # What is in single quotes is a label of the user's.
    pieces = re.split(r"((?<!\w)'[^']*'(?!\w))", message)
    labels, text = iter(pieces[1::2]), "\0".join(pieces[::2])
    text = re.sub(r'(?<=by )method="([\w-]+)"', lambda found: estimator(found[1]), text)
    text = re.sub(r'method="([\w-]+)"', lambda found: f"the {bound_names([found[1]])} method", text)
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)
    text = re.sub(r"\b(?:g?bs[12]?(?:_\w+)?|sinh_\w+|weibull_min|lognorm)\b(?! =)", _distribution, text)
    kept = []
    for number, sentence in enumerate(re.split(r"(?<=\.) +", in_full(text))):
        if _CODE.search(sentence) and "\0" not in sentence:
            fact = re.split(r"[:;] (?!.*[:;] )", sentence)[0]
            sentence = f"{fact}." if not _CODE.search(fact) else "" if number else sentence
        kept.append(sentence)
    return re.sub("\0", lambda _: next(labels), " ".join(filter(None, kept)))
