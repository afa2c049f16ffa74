"""Long simulations, run on demand as ``python -m studies.<name>``."""
