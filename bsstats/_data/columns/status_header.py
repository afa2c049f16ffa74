"""What the name of a column of true and false values says that they mean."""

import re

_FAILURE = r"fail[a-z]*|events?|broken?|fractured?|ruptured?|cracked|dead|death|died"
_SUSPENSION = (
    r"(?:right)?cens(?:or[a-z]*)?|susp|suspen[a-z]*|r[ua]n[ -]?outs?|ro|dnf|surviv(?:ed|or)|running|alive|"
    r"intact|pass(?:ed)?|ok"
)
#: A negation counts only if it touches its word: "no failure", but not "failure no." or "failed or not".
_STATE = re.compile(
    r"(?<![a-z])(?:is|has|was)?(?P<negation>(?:un|non|not|no|never|without|[a-z]+n't)[ -]?(?:yet )?)?"
    rf"(?:(?P<failure>{_FAILURE})|{_SUSPENSION})(?P<free>[ -]free)?(?![a-z])"
)
_OR = r"(?: ?[-/,|] ?| or | )"
_ANSWER = "(?:yes|no|y|n|true|false)"
#: A list of the possible values, such as 1/0 or yes/no, which says nothing about their meaning.
_CHOICES = re.compile(rf"\b(?:[01]{_OR}[01]|{_ANSWER}{_OR}{_ANSWER})\b(?! ?=)")
_TRUE = ("1", "true", "yes", "y")
_VALUE = rf"\b(?:[01]|{_ANSWER})\b"
_MEANING = r"\b(?:FAILED|CENSORED|true|false|yes|no|y)\b"
_LINK = r"(?: ?(?:==?|:|[-=]>) ?| (?:if|for|means|-) )"
#: One entry of a legend, with a group for its value and a group for its meaning.
_LEGEND_ENTRY = re.compile(
    rf"(?P<value>{_VALUE}){_LINK}(?P<meaning>{_MEANING})"  # 0 = failed
    rf"|(?:^|[(\[,;:] ?)(?P<value_listed>[01])[ -](?P<meaning_listed>{_MEANING})"  # (0 failed, 1 censored)
    rf"|(?P<meaning_first>{_MEANING})(?: ?[=:] ?| ?\((?=\w+\)))(?P<value_last>{_VALUE})"  # failed = 0
    rf"(?!{_LINK}|[.,]\d\d|[ -]{_MEANING}(?! ?[=:]))"
)


def argument_suited_by(name: str) -> str | None:
    """Which of "failed" and "censored" is true where a column of this name is; None if that is unclear.

    A legend, as in "Status (0=failed)", counts for more than the rest of the name.
    """
    text = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower().split())
    text = _STATE.sub(_state_in_capitals, _CHOICES.sub("", text))
    subject = _LEGEND_ENTRY.sub(" ", text)
    named = {state == "FAILED" for state in re.findall("FAILED|CENSORED", subject)}
    true_is_failed: set[bool] = set()
    for entry in _LEGEND_ENTRY.finditer(text):
        value = entry["value"] or entry["value_listed"] or entry["value_last"]
        meaning = entry["meaning"] or entry["meaning_listed"] or entry["meaning_first"]
        # "1 = yes" answers the question that the rest of the name asks.
        failed = (
            {meaning == "FAILED"}
            if meaning.isupper()
            else {names_failure == (meaning in _TRUE) for names_failure in named}
        )
        true_is_failed |= {each == (value in _TRUE) for each in failed}
    has_unknown_legend = re.search(r"\b[01] ?=|= ?[01]\b(?![.,]\d)", subject)
    if not true_is_failed and not has_unknown_legend:
        true_is_failed = named
    if len(true_is_failed) != 1:
        return None
    return "failed" if true_is_failed.pop() else "censored"


def _state_in_capitals(match: re.Match) -> str:
    failed = bool(match["failure"]) ^ bool(match["negation"]) ^ bool(match["free"])
    return "FAILED" if failed else "CENSORED"
