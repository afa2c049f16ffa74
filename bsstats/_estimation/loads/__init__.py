"""Conditions that change with time, and the law of a life under them."""

# Pickles know the class by this name.
from .steps import Steps

__all__ = ["Steps"]
