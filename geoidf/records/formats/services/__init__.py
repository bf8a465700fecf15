"""Global services, models and loggers."""
