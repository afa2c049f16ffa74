"""Users' columns as the matrices that a life model reads."""
