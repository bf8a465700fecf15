"""Ordering a storm's rain in time. The web map's design.js repeats this."""

import numpy as np

from geoidf.kinds import Array

# Where the peak stands, as a share of the storm. Chicago's is Keifer and Chu's own.
USUAL_PEAK = {"alternating": 0.5, "chicago": 0.375, "euler2": 0.3}
NRCS = ("nrcs-i", "nrcs-ia", "nrcs-ii", "nrcs-iii")


def ranked_blocks(depths: Array) -> Array:
    """The rain of each step, greatest first, from the design depths of 1, 2, 3… steps."""
    capped = np.minimum.accumulate(depths[::-1])[::-1]
    return np.sort(np.diff(capped, prepend=0))[::-1]


def arranged(blocks: Array, pattern: str, peak: float) -> Array:
    """`blocks` are ranked. The greatest is the block in which the peak's share of the storm ends.

    >>> arranged(np.array([6, 5, 4, 3, 2, 1]), "alternating", 0.5)
    array([2, 4, 6, 5, 3, 1])
    """
    count = len(blocks)
    top = min(max(int(np.ceil(peak * count - 1e-9)) - 1, 0), count - 1)
    if pattern == "euler2":
        return np.r_[blocks[: top + 1][::-1], blocks[top + 1 :]]
    # Each block joins one end of those before it, so the k wettest always stand together.
    before, after = np.arange(1, top + 1), np.arange(1, count - top)
    turns = [after, before + 0.5]
    if pattern == "chicago":  # each side in proportion to its length
        turns = [(after - 0.5) / max(len(after), 1), (before - 0.5) / max(top, 1) + 1e-9]
    places = np.r_[top + after, top - before][np.argsort(np.concatenate(turns), kind="stable")]
    storm = np.empty_like(blocks)
    storm[np.r_[top, places]] = blocks
    return storm


def along_curve(times: Array, fallen: Array, count: int) -> Array:
    """Each of `count` steps' share of a storm, from a mass curve whose axes run from 0 to 1."""
    return np.diff(np.interp(np.linspace(0, 1, count + 1), times, fallen))


def as_printed(blocks: Array) -> tuple[Array, Array]:
    """The blocks and their running total to two decimals, so that the printed ones add up."""
    running = np.array([float(f"{total:.2f}") for total in np.cumsum(blocks).round(6)])
    return np.diff(running, prepend=0).round(2), running
