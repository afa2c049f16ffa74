"""Mixed populations: the model, where its search starts, and which maximum is taken."""
