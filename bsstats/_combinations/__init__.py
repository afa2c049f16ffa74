"""Models made of several lives or regressions. `bsstats.inference` exports their public names."""

# `inference` exports fits that hold regressions. It loads first, so that neither is met half loaded.
from .. import inference as _inference  # noqa: F401
