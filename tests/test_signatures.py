"""`help()` shows each public signature as it is written, and not with its type aliases expanded."""

import inspect
import pydoc
import re

import bsstats
from tests.released import record


def signatures():
    return {
        name: inspect.signature(thing)
        for name, thing in record.public_objects().items()
        if isinstance(record.signature(thing), list)
    }


def test_no_signature_spells_out_an_alias_or_a_private_module():
    expanded = [name for name, shown in signatures().items() if re.search(r"\w\._\w", str(shown))]
    assert expanded == [], "Begin their modules with `from __future__ import annotations`."


def test_every_parameter_fits_on_a_line():
    long = {
        f"{name}({parameter.name})"
        for name, shown in signatures().items()
        for parameter in shown.parameters.values()
        if len(str(parameter)) > 80
    }
    assert long == set()


def test_help_on_sample_opens_with_a_short_signature():
    opening = pydoc.render_doc(bsstats.Sample, renderer=pydoc.plaintext).splitlines()[3]
    assert "Sample(values: 'ArrayLike', failed" in opening
    assert len(opening) < 250
