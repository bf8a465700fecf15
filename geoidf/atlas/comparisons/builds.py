"""What differs between two builds: their gauges, years, decisions, settings and files."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from geoidf.atlas.gauge_notes.own_fits import gauge_words
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import first_few
from geoidf.seasons import year_spans
from geoidf.spelling import toml_value

_NAMING = ("drop", "trust", "scale", "decision")  # the settings that are listed as decisions
_WITHOUT_EFFECT = ("out", "publish", "cache", "tiles", "tiles_attribution", "overlay")
_MOVED_DEGREES, _CHANGED_MM = 1e-4, 0.05
_ABSENT = "none"


class Difference(NamedTuple):
    kind: Literal["gauge", "years", "decision", "setting", "file"]
    subject: str
    this: str
    other: str


def _of_gauges(this: StoredAtlas, other: StoredAtlas) -> Iterator[Difference]:
    ours, theirs = this.gauges, other.gauges
    for station in ours.index.difference(theirs.index):
        yield Difference("gauge", gauge_words(ours.loc[station]), "used", "not used")
    for station in theirs.index.difference(ours.index):
        yield Difference("gauge", gauge_words(theirs.loc[station]), "not used", "used")
    shift = (ours[["lat", "lon"]] - theirs[["lat", "lon"]]).abs().max(axis=1)
    for station in shift.index[shift > _MOVED_DEGREES]:
        places = (
            f"at {side.at[station, 'lat']:.6g}, {side.at[station, 'lon']:.6g}" for side in (ours, theirs)
        )
        yield Difference("gauge", gauge_words(ours.loc[station]), *places)


def _of_years(this: StoredAtlas, other: StoredAtlas) -> Iterator[Difference]:
    """At the gauges and durations that both have."""
    if this.maxima is None or other.maxima is None:
        return
    key = ["station", "year", "duration"]
    both = this.maxima[[*key, "depth_mm"]].merge(other.maxima[[*key, "depth_mm"]], "outer", key)
    for column in ("station", "duration"):
        both = both[both[column].isin(this.maxima[column]) & both[column].isin(other.maxima[column])]
    both = both[~((both["depth_mm_x"] - both["depth_mm_y"]).abs() <= _CHANGED_MM)]
    names = this.gauges
    for station, rows in both.groupby("station", sort=False):
        only_ours, only_theirs = (year_spans(rows["year"][rows[f"depth_mm_{side}"].isna()]) for side in "yx")
        ours, theirs = [f"also {only_ours}"] * bool(only_ours), [f"also {only_theirs}"] * bool(only_theirs)
        if len(changed := rows.dropna()):
            most = changed.loc[(changed["depth_mm_x"] - changed["depth_mm_y"]).abs().idxmax()]
            when = f"in {most['year']:.0f} ({most['duration']})"
            ours.append(
                f"other values in {year_spans(changed['year'], 4)}: {most['depth_mm_x']:.1f} mm {when}"
            )
            theirs.append(f"{most['depth_mm_y']:.1f} mm {when}")
        subject = gauge_words(names.loc[station]) if station in names.index else str(station)
        yield Difference("years", subject, "; ".join(ours), "; ".join(theirs))


def _decisions_of(stored: StoredAtlas) -> dict[str, str]:
    """By the gauge or years that each names."""
    settings = stored.manifest.settings
    found: dict[str, str] = {}
    for table in [settings, *settings.get("source", [])]:
        found |= {name: action for action in ("drop", "trust") for name in table.get(action) or ()}
        found |= {name: f"scale by {factor:g}" for name, factor in (table.get("scale") or {}).items()}
    for decision in settings.get("decision") or ():
        years = "-".join(map(str, dict.fromkeys(np.ravel(decision.get("years", [])).tolist())))
        words = decision["action"] + (f" by {decision['factor']:g}" if "factor" in decision else "")
        name = ":".join(filter(None, [decision["station"], years]))
        found[name] = ": ".join(filter(None, [words, decision.get("reason")]))
    return found


def _as_text(value: Any) -> str:
    if isinstance(value, list) and not any(isinstance(item, dict) for item in value):
        return first_few(value, 8) or _ABSENT
    if value is None or value in ("", {}):
        return _ABSENT
    return value if isinstance(value, str) else toml_value(value)


def _settings_of(stored: StoredAtlas) -> dict[str, Any]:
    settings = dict(stored.manifest.settings)
    settings["source"] = [
        {key: value for key, value in table.items() if key not in _NAMING}
        for table in settings.get("source", [])
    ]
    kept = {name: value for name, value in settings.items() if name not in (*_NAMING, *_WITHOUT_EFFECT)}
    return kept | {
        "geoidf's version": stored.manifest.geoidf_version,
        "covariates in use": stored.manifest.covariates_in_use,
    }


def _of_files(this: StoredAtlas, other: StoredAtlas) -> Iterator[Difference]:
    ours, theirs = ({file.name: file.sha256 for file in side.manifest.inputs} for side in (this, other))
    for name in ours | theirs:
        if ours.get(name) != theirs.get(name):
            sums = (f"SHA-256 {side[name][:12]}…" if name in side else _ABSENT for side in (ours, theirs))
            yield Difference("file", name, *sums)


def differences(this: StoredAtlas, other: StoredAtlas) -> list[Difference]:
    found = [*_of_gauges(this, other), *_of_years(this, other)]
    ours, theirs = _decisions_of(this), _decisions_of(other)
    found += [
        Difference("decision", name, ours.get(name, _ABSENT), theirs.get(name, _ABSENT))
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    ]
    our_settings, their_settings = _settings_of(this), _settings_of(other)
    for name, value in our_settings.items():
        theirs_is = their_settings.get(name, value)  # an earlier release may not have had the setting
        if value != theirs_is and (value or theirs_is):
            found.append(Difference("setting", name, _as_text(value), _as_text(theirs_is)))
    return [*found, *_of_files(this, other)]
