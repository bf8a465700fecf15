"""Pearson's type III, fitted to the logarithms of the maxima."""

from dataclasses import replace

from geoidf.frequency.distributions import pearson3

DISTRIBUTION = replace(
    pearson3.DISTRIBUTION, name="logpearson3", title="log-Pearson III", is_logarithmic=True
)
