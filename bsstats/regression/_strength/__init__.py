"""The stress that a life allows."""
