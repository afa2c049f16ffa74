"""`Load`, and users' loads as the steps that a life model reads."""
