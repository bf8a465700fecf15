"""A clock that follows summer time has one hour twice in autumn. Its times are put back on standard time."""

import numpy as np
import pandas as pd

from geoidf.durations import SECONDS_PER_DAY
from geoidf.kinds import Array
from geoidf.records.series.store import Origin
from geoidf.runtime.events import note_of_file
from geoidf.spelling import worded

_HOUR = 3600
_MOST_REPEATS_A_YEAR = 61  # an hour of minutes
_LEAST_SHARE_EXPLAINED = 0.8  # of the times that come twice
# One for each of the commonest rules, in the IANA time zone database.
_USUAL_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "America/New_York", "America/Mexico_City"),
    *("America/Sao_Paulo", "America/Santiago", "Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem"),
    *("Asia/Tehran", "Europe/Moscow"),
)


def _as_utc(seconds: Array, zone: str, is_summer: Array) -> Array:
    """`is_summer` settles the hour that comes twice. The hour that is skipped is taken as the next."""
    local = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
    placed = local.tz_localize(zone, ambiguous=is_summer, nonexistent=pd.Timedelta(hours=1))
    return placed.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)


def _come_twice(seconds: Array, zone: str) -> Array:
    is_summer = np.ones(len(seconds), bool)
    return _as_utc(seconds, zone, is_summer) != _as_utc(seconds, zone, ~is_summer)


def _repeated(seconds: Array) -> Array:
    ordered = np.sort(seconds)
    return np.unique(ordered[1:][np.diff(ordered) == 0])


def _zone_shown_by(seconds: Array) -> str | None:
    """One whose clocks went back at just those times that are written twice."""
    repeated = _repeated(seconds)
    years = np.ptp(seconds) / (365 * SECONDS_PER_DAY) + 1
    if not 0 < len(repeated) <= _MOST_REPEATS_A_YEAR * years:
        return None
    is_at_night = (repeated + _HOUR) % SECONDS_PER_DAY <= 5 * _HOUR
    if is_at_night.mean() < _LEAST_SHARE_EXPLAINED:
        return None
    return next(
        (zone for zone in _USUAL_ZONES if _come_twice(repeated, zone).mean() >= _LEAST_SHARE_EXPLAINED), None
    )


def _is_first_pass(seconds: Array, comes_twice: Array) -> Array:
    """In the hour that comes twice, the rows before the clock goes back."""
    rows = np.flatnonzero(comes_twice)
    is_first = np.ones(len(seconds), bool)
    for night in np.split(rows, np.flatnonzero(np.abs(np.diff(seconds[rows])) > _HOUR) + 1):
        # A file that has been sorted has the two passes side by side.
        is_first[night[1:]] = seconds[night[1:]] > np.maximum.accumulate(seconds[night])[:-1]
    return is_first


def _converted(readings: Array, zone: str) -> Array:
    is_backward = len(readings) > 1 and np.median(np.diff(readings["second"])) < 0
    readings = readings[:: -1 if is_backward else 1].copy()
    seconds = readings["second"]
    utc = _as_utc(seconds, zone, _is_first_pass(seconds, _come_twice(seconds, zone)))
    # A file may list the hour that the clock skips. That row is no reading unless it has rain.
    is_skipped = _as_utc(seconds + _HOUR, zone, np.ones(len(seconds), bool)) == utc
    seasons = seconds[0] + np.array([0, 91, 182, 273]) * SECONDS_PER_DAY
    readings["second"] = utc + (seasons - _as_utc(seasons, zone, np.zeros(4, bool))).min()
    return readings[~is_skipped | (readings["depth_mm"] > 0)]


def in_standard_time(by_file: list[Array], origin: Origin) -> list[Array]:
    """Each file's readings are in its own order. Those of whole days keep their dates."""
    seconds = np.concatenate([readings["second"] for readings in by_file])
    gaps = np.diff(seconds)
    if not origin.timezone and (origin.values == "tips" or (gaps > 0).all() or (gaps < 0).all()):
        return by_file
    is_sub_daily = np.any((gaps != 0) & (np.abs(gaps) < SECONDS_PER_DAY / 2))
    if not is_sub_daily or not (zone := origin.timezone or _zone_shown_by(seconds)):
        return by_file
    if not origin.timezone:
        note_of_file(
            origin.name,
            "summer-time",
            f"its clock goes back in autumn as that of {zone} does, so both of those hours are counted. "
            + worded("{timezone} names another zone."),
        )
    return [_converted(readings, zone) for readings in by_file]
