"""Known breaches of the laws, each with the tests that it fails. A test that passes must leave this table."""

OPEN_FAULTS = {}
