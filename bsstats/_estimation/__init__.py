"""The likelihood, its solver, and every estimator. All of it works on batches of samples."""
