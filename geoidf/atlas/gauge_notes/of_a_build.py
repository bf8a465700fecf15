"""The notes that tell a reader, near a gauge, what the build decided about it."""

from functools import partial
from itertools import groupby

import msgspec
import numpy as np
import pandas as pd

from geoidf.atlas.draft import DraftAtlas
from geoidf.atlas.gauge_notes.own_fits import (
    depth_words,
    gauge_words,
    in_every_unit,
    missed_gauges,
    nearby_km,
    note_on_own_fit,
)
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.sites import gauge_xyz
from geoidf.errors import first_few
from geoidf.kinds import Units
from geoidf.regional import capping
from geoidf.regional.joint import JointModel
from geoidf.runtime.events import USUAL
from geoidf.runtime.workers import Workers
from geoidf.spatial.kriging.patches import Box
from geoidf.spatial.terrain import Terrain

# An effect of over 2% must be told. It is sampled on circles only, so a little less counts too.
_LEAST_CAP_EFFECT = 0.017
_LEAST_LOCAL_EFFECT = 0.1  # in ln x2; the limits of a well-gauged map are about this wide
_EVERYWHERE_KM = 20_000.0  # half-way round the earth
_MOST_EXCESS_KM = 50  # a judgement: farther off, nobody would design by that town's equation
_NOTABLE_EXCESS = 1.15  # a judgement: an engineer who knows the published equation would ask about more


def _change_words(least: float, greatest: float) -> str:
    """
    >>> _change_words(0.052, 0.118), _change_words(0.001, 0.03), _change_words(0.07, 0.074)
    ('5 to 12% higher', 'up to 3% higher', '7% higher')
    """
    if -least > greatest:
        return _change_words(-greatest, -least).replace("higher", "lower")
    low = round(100 * least)
    high = max(round(100 * greatest), 1)
    if low < 1:
        return f"up to {high}% higher"
    return f"{high}% higher" if low == high else f"{low} to {high}% higher"


def _cap_words(
    gauge: pd.Series, capped: pd.DataFrame, period: int, change: str, units: Units
) -> tuple[str, str]:
    values = first_few(
        (f"{depth_words(row.measured_mm, units)} in {row.year}" for row in capped.itertuples()), 3
    )
    return (
        f"gauge {gauge_words(gauge)} has a capped fall ({values}): without the cap the "
        f"{gauge['duration']} {period:,}-year depth here would be {change}",
        f"{gauge_words(gauge)} [{values}: {period:,}-year depth {change} without the cap]",
    )


def _ring_notes(effect: capping.CapEffect, gauge: pd.Series, capped: pd.DataFrame) -> list[GaugeNote]:
    """A note for each run of rings in which the cap has one effect. `capped` are the capped maxima."""
    size = np.maximum(np.abs(effect.least), np.abs(effect.greatest))

    def described(ring: int) -> tuple[float, int, str] | None:
        """The period above which the cap matters; a period to quote; and the effect there, in words."""
        matters = np.flatnonzero(size[ring] > _LEAST_CAP_EFFECT)
        if not len(matters):
            return None
        quoted = max(matters[0], capping.PERIODS.index(100))
        change = _change_words(effect.least[ring, quoted], effect.greatest[ring, quoted])
        return (0, *capping.PERIODS)[matters[0]], capping.PERIODS[quoted], change

    notes = []
    for description, run in groupby(range(len(size)), described):
        if description is None:
            continue
        (above_period, period, change) = description
        rings = list(run)
        notes.append(
            GaugeNote(
                code="capped",
                station=gauge["station"],
                **in_every_unit(partial(_cap_words, gauge, capped, period, change)),
                lat=round(float(gauge["lat"]), 6),
                lon=round(float(gauge["lon"]), 6),
                from_km=round(float(effect.radii_km[rings[0]]), 2),
                to_km=round(float(effect.radii_km[rings[-1] + 1]), 2),
                above_period=above_period,
                size=round(float(size[rings[0], capping.PERIODS.index(100)]), 4),
            )
        )
    return notes


def _cap_effect(
    joint: JointModel, domain: Box, terrain: Terrain | None, job: tuple[int, int]
) -> capping.CapEffect:
    number, row = job
    return capping.cap_effect(joint.models[number], joint.anchor_of(number), row, domain, terrain)


def _cap_notes(
    draft: DraftAtlas,
    joint: JointModel,
    maxima: pd.DataFrame | None,
    terrain: Terrain | None,
    workers: Workers,
) -> dict[int, list[GaugeNote]]:
    """By the number of each duration that was fitted."""
    jobs = [(number, row) for number in joint.fitted for row in capping.capped_gauges(joint.models[number])]
    effects = workers.map(
        partial(_cap_effect, joint, draft.manifest.domain, terrain), jobs, "checking-gauges"
    )
    notes: dict[int, list[GaugeNote]] = {number: [] for number in joint.fitted}
    for (number, row), effect in zip(jobs, effects, strict=True):
        assert maxima is not None
        gauge = draft.rows_of("stations", draft.durations[number]).iloc[row]
        capped = maxima.dropna(subset="uncapped_mm")
        capped = capped[(capped["station"] == gauge["station"]) & (capped["duration"] == gauge["duration"])]
        notes[number] += _ring_notes(effect, gauge, capped)
    return notes


def _local_effect_notes(draft: DraftAtlas, joint: JointModel, number: int) -> list[GaugeNote]:
    gauges = draft.rows_of("stations", draft.durations[number])
    notes = []
    for effect in joint.models[number].interpolator.local_effects:
        if abs(mapped := effect.size * effect.credence) > _LEAST_LOCAL_EFFECT:
            remark = (
                f"far {'above' if mapped > 0 else 'below'} its neighbours: the map bends to meet it, but how "
                "far that holds is unknown"
            )
            gauge = gauges.iloc[effect.row]
            notes.append(note_on_own_fit("local-effect", gauge, remark, effect.reach_km, np.exp(mapped)))
    return notes


def _equation_notes(draft: DraftAtlas, equations: dict[str, str], number: int) -> list[GaugeNote]:
    """On each equation that is unconfirmed, or well above the map.

    Doubt reaches as far as the second nearest gauge, and an excess half as far.
    """
    duration = draft.durations[number]
    if str(duration) not in draft.manifest.equation_durations:
        return []
    gauges, places = draft.rows_of("stations", duration), gauge_xyz(draft, duration)
    notes = []
    for row in np.flatnonzero(gauges["station"].isin(equations)):
        gauge = gauges.iloc[row]
        apart_km = np.sort(np.linalg.norm(places - places[row], axis=1))
        reach_km = apart_km[2] if len(apart_km) > 2 else _EVERYWHERE_KM
        excess = max(gauge[f"depth_{period}yr_mm"] / gauge[f"mapped_{period}yr_mm"] for period in (2, 100))
        if excess > _NOTABLE_EXCESS:
            remark = "by its equation, which is well above the map"
            excess_km = min(reach_km / 2, _MOST_EXCESS_KM)
            notes.append(note_on_own_fit("gauge-disagrees", gauge, remark, excess_km, excess))
        if doubt := equations[gauge["station"]]:
            # How wrong it may be is unknown, so its size is a judgement.
            placed = note_on_own_fit("unconfirmed", gauge, "", reach_km, 1 + USUAL)
            text = f"the equation of nearby {gauge['station']} is unconfirmed: {doubt}"
            notes.append(msgspec.structs.replace(placed, text=text, brief=gauge["station"], other_units=()))
    return notes


def _unsettled_notes(draft: DraftAtlas, unsettled: dict[str, str], number: int) -> list[GaugeNote]:
    duration = draft.durations[number]
    gauges = draft.rows_of("stations", duration)
    notes = []
    for row in np.flatnonzero(gauges["station"].isin(unsettled)).tolist():
        gauge = gauges.iloc[row]
        when = unsettled[gauge["station"]]
        reach_km = nearby_km(draft, gauge_xyz(draft, duration), row)
        placed = note_on_own_fit("which-years", gauge, "", reach_km, 1 + USUAL)
        text = (
            f"nearby gauge {gauge_words(gauge)} has years ({when}) that disagree with its others: nothing "
            "tells which are right, so the wetter are kept"
        )
        notes.append(
            msgspec.structs.replace(placed, text=text, brief=f"{gauge_words(gauge)} [{when}]", other_units=())
        )
    return notes


def with_gauge_notes(
    draft: DraftAtlas,
    joint: JointModel,
    maxima: pd.DataFrame | None,
    terrain: Terrain | None,
    equations: dict[str, str],
    unsettled: dict[str, str],
    workers: Workers,
) -> DraftAtlas:
    """The same draft, with its notes in the manifest.

    `equations` has why each is unconfirmed, or a blank. `unsettled` has each gauge's years that are in doubt.
    """
    caps = _cap_notes(draft, joint, maxima, terrain, workers)
    durations = {}
    for number, (label, summary) in enumerate(draft.manifest.durations.items()):
        missed = missed_gauges(draft, number)
        # What is decided at a duration's anchor reaches it too.
        sources = joint.sources_of(number)
        bent = [note for source in sources for note in _local_effect_notes(draft, joint, source)]
        by_gauge: dict[str, GaugeNote] = {}
        for note in missed + bent:  # one says enough of a gauge's own fit, as far as any of them reaches
            first = by_gauge.setdefault(note.station, note)
            by_gauge[note.station] = msgspec.structs.replace(first, to_km=max(first.to_km, note.to_km))
        notes = [*(note for source in sources for note in caps[source]), *by_gauge.values()]
        notes += [
            note
            for note in _equation_notes(draft, equations, number)
            if note.code == "unconfirmed" or note.station not in by_gauge
        ]
        notes += _unsettled_notes(draft, unsettled, number)
        durations[label] = msgspec.structs.replace(summary, gauge_notes=notes)
    return draft.with_manifest(msgspec.structs.replace(draft.manifest, durations=durations))
