"""A build's steps: read, screen, fit, map and describe."""
