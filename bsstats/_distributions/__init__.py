"""The scipy distributions: the base classes, then one file a family."""
