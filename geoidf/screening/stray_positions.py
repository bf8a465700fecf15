"""Gauges whose position is far from all the others."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoidf.records.findings import Action, Findings
from geoidf.records.reasons import Reason
from geoidf.sphere import to_xyz

_SWAPPED = "latitude and longitude look swapped"


def stray_stations(stations: pd.DataFrame, findings: Findings, action: Action, trusted: set[str]) -> set[str]:
    """Gauges far from all the others, with the slip that would bring each one home."""
    if len(stations) < 5:
        return set()
    lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
    xyz = to_xyz(lat=lat, lon=lon)
    radius = np.linalg.norm(xyz - np.median(xyz, axis=0), axis=1)
    far = radius > max(5 * np.quantile(radius, 0.75), 100)
    nearest = KDTree(xyz).query(xyz, k=2)[0][:, 1]
    far |= nearest > max(25 * np.quantile(nearest, 0.9), np.quantile(radius, 0.75), 100)
    far &= ~stations["station"].isin(trusted).to_numpy()
    home = KDTree(xyz[~far])
    for row in np.flatnonzero(far):
        slips = {
            _SWAPPED: (lon[row], lat[row]),
            "the latitude's sign looks wrong": (-lat[row], lon[row]),
            "the longitude's sign looks wrong": (lat[row], -lon[row]),
        }
        distance = home.query(xyz[row])[0]
        near = min(distance / 4, np.quantile(radius, 0.75))
        hints = [
            hint
            for hint, (mended_lat, mended_lon) in slips.items()
            if abs(mended_lat) <= 90 and home.query(to_xyz(lat=mended_lat, lon=mended_lon))[0] < near
        ]
        detail = "; ".join(
            [f"lat {lat[row]:g}, lon {lon[row]:g} is {distance:,.0f} km from the network", *hints[:1]]
        )
        reason = Reason.SWAPPED_COORDINATES if _SWAPPED in hints[:1] else Reason.STRAY_COORDINATES
        findings.add(stations["station"].iloc[row], action, reason, detail)
    return set(stations["station"][far])
