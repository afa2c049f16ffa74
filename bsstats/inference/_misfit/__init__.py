"""Whether the data contradict a fitted model. `checks.py` has the list of checks."""
