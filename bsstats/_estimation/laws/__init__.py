"""The law of a unit's life: all that the likelihood, the bounds and the simulations know of a model."""
