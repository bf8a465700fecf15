"""District and regional ratios of the 100- to the 2-year depth, and how they reach every duration.

A duration with a ratio of its own *leads*. Any other duration's 100-year depth changes by the same factor as
its leader's does, so a higher ratio raises every duration and the curve across durations keeps its form.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.atlas.manifest import Manifest
from geoidf.durations import parse_duration
from geoidf.frequency.idf import carried_ratio
from geoidf.frequency.nomogram import Curve
from geoidf.kinds import Array, Ratio


@dataclass(frozen=True)
class Ratios:
    """Each field has a row for each built duration, and a column for each district and last for none.

    The web map's data.js repeats `at`.
    """

    leader: Array  # the number of the duration whose ratio is used
    annual: Array  # the leader's ratio, in the annual series
    source: Array  # the leader's: 'gauges', 'regional' or 'published'

    def at(self, district: Array, kriged: Sequence[Curve]) -> list[Array]:
        """Each duration's ratio at points in these districts, where it has these kriged curves."""
        mapped = [curve.x100 / curve.x2 for curve in kriged]
        found = []
        for of_duration, leaders, ratios in zip(mapped, self.leader, self.annual, strict=True):
            of_leader = mapped[leaders[-1]]
            for leader in set(leaders.tolist()) - {leaders[-1]}:
                of_leader = np.where(leaders[district] == leader, mapped[leader], of_leader)
            found.append(carried_ratio(of_duration, ratios[district], of_leader))
        return found


def leaders_of(hours: Array, is_published: Array, unpublished_leaders: Array) -> Array:
    """By duration and district. Where a district has published ratios, the nearest such duration leads."""
    gaps = np.abs(np.log(hours[:, None] / hours)) + 1e-9 * (1 - np.eye(len(hours)))
    nearest = np.where(is_published, gaps[:, :, None], np.inf).argmin(axis=1)
    return np.where(is_published.any(axis=0), nearest, unpublished_leaders[:, None])


def ratios_of(manifest: Manifest, layers: Sequence[pd.DataFrame], method: Ratio) -> Ratios:
    """`layers` are each duration's rows of the districts layer."""
    regional = np.array([[model.regional_ratio] for model in manifest.durations.values()])
    annual = np.hstack([[layer["annual_ratio"].to_numpy(float) for layer in layers], regional])
    source = np.array([[*layer["ratio_source"], "regional"] for layer in layers], dtype=object)
    if method == "regional":
        annual[:] = regional
        source[:] = "regional"
    labels = list(manifest.durations)
    # Before format 3 each duration had its own gauges' mean ratio, and such an atlas keeps its depths.
    usual = np.arange(len(labels))
    if manifest.format_version >= 3:
        usual[:] = labels.index(manifest.principal_duration)
    leader = leaders_of(
        np.array([parse_duration(label).hours for label in labels]), source == "published", usual
    )
    return Ratios(leader, *(np.take_along_axis(values, leader, axis=0) for values in (annual, source)))
