"""The life models that are one family: one sample, a linear regression, and the base of the S-N curves."""
