"""The normal distribution, fitted to the logarithms of the maxima."""

from dataclasses import replace

from geoidf.frequency.distributions import normal

DISTRIBUTION = replace(normal.DISTRIBUTION, name="lognormal", title="log-normal", is_logarithmic=True)
