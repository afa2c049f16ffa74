"""The random fatigue-limit model, its law, and the integral behind that."""
