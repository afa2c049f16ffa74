"""The search for the highest maximum of a likelihood.

`multistart.search` serves every model. The two fast paths, `two_parameters` and `long_sample`, each return
the `Estimate` that it would, or else None to leave the fit to it.
"""
