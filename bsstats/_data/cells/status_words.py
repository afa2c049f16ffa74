"""The words with which people say that a unit failed, or that it did not."""

import re
import unicodedata

FAILED = {
    *("f", "fail", "fails", "failed", "failure", "event", "uncensored", "notcensored"),
    *("broke", "broken", "fracture", "fractured", "rupture", "ruptured", "cracked", "dead", "died", "death"),
}
SUSPENDED = {
    *("s", "susp", "suspend", "suspended", "suspension", "cens", "censor", "censored", "rightcensored"),
    *("ro", "runout", "runouts", "ranout", "survived", "survivor", "surviving", "alive", "intact"),
    *("running", "stillrunning", "inservice", "working", "operating", "ok", "pass", "passed"),
    *("unfailed", "notfailed", "nonfailed", "nofail", "nofailure", "nonfailure", "unbroken", "notbroken"),
    *("dnf", "didnotfail", "didntfail"),
}


def bare_word(text: str) -> str:
    """Lower-case `text` as the words here are spelled: without spaces or punctuation.

    What could change the meaning is kept, and so makes the word unknown: a question mark, a leading "!" or
    "~", and the sign or the point of a number.
    """
    if digit := re.fullmatch(r"""[(\["']*([01])([.,]0*)?[)\]"'*,;.]*""", text):
        return digit[1]
    if text.startswith("!") or not re.search("[a-z]", text):
        return text
    return "".join(sign for sign in text if sign == "?" or unicodedata.category(sign)[0] not in "PZ")
