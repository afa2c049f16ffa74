"""`Sample.from_returns`: from a triangle and its dated labels to ages."""
