"""The covariance of one field, its fit, and the solver."""
