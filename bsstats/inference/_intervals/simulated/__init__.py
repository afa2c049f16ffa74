"""Cut-offs for the likelihood root, from samples simulated at the end of the interval."""

from .cutoffs import simulated_ends

__all__ = ["simulated_ends"]
