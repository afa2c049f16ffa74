"""The life models beyond one sample and the linear regression, one a file."""
