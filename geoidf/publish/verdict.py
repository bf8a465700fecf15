"""How far to trust an atlas, in a few plain sentences."""

from itertools import groupby

import numpy as np
import pandas as pd

from geoidf.atlas.caveats import LEAST_FAR_SHARE, bias_words
from geoidf.atlas.sites import gauge_xyz
from geoidf.atlas.stored import StoredAtlas
from geoidf.durations import Duration, parse_duration
from geoidf.errors import counted, first_few
from geoidf.kinds import LEAST_GAUGES
from geoidf.publish.wording import sentence_case
from geoidf.records.findings import has_reason
from geoidf.records.reasons import Reason
from geoidf.regional.summary import Score
from geoidf.spatial.areas import lattice_in
from geoidf.sphere import nearest, to_xyz

# Held-out errors at 100 years. A 30-year record's own fit errs by some 12%, which is part of them.
_GOOD_PCT, _FAIR_PCT = 20, 30
_FAR_TOO_OFTEN_PCT = 3  # of years above the 100-year depth: no map that has this is praised


def _left_out(stored: StoredAtlas, period: int) -> Score:
    score = stored.manifest.durations[str(stored.principal)].left_out(period, stored.choices.ratio)
    assert score is not None
    return score


def _other_durations(stored: StoredAtlas) -> list[str]:
    """A sentence for each group of durations that rest on as many gauges."""
    sentences = []
    others = [
        (label, model) for label, model in stored.manifest.durations.items() if label != str(stored.principal)
    ]
    for gauges, group in groupby(others, lambda item: item[1].gauges):
        models = dict(group)
        errors = [score.rms_pct for model in models.values() if (score := model.left_out(100))]
        tested = "too few to test, so trust the limits and not the depth"
        if errors:
            ends = (min(errors), max(errors))
            sizes = " to ".join(dict.fromkeys(f"{error:.0f}" for error in ends))
            judged = " to ".join(dict.fromkeys(map(_error_words, ends)))
            tested = f"held-out 100-year error {sizes}%, which is {judged}"
        biases = [
            f" The {parse_duration(label).in_prose} map {words}."
            for label, model in models.items()
            if (words := bias_words(model))
        ]
        named = sentence_case(", ".join(parse_duration(label).as_noun for label in models))
        sentences.append(f"{named}: {counted(gauges, 'gauge')}; {tested}.{''.join(biases)}")
    return sentences


def contents_sentence(stored: StoredAtlas) -> str:
    gauges = counted(stored.table("stations")["station"].nunique(), "gauge")
    return (
        f"{first_few(stored.durations, 20)} from {gauges}, in cells of {stored.manifest.resolution_km:g} km."
    )


def accuracy_sentence(stored: StoredAtlas, built: Duration | None = None) -> str:
    """By default, of the best-gauged duration."""
    built = built or stored.principal
    two, hundred = map(stored.manifest.durations[str(built)].left_out, (2, 100))
    if stored.manifest.is_of_few_gauges:
        return f"It could not be validated, which takes {LEAST_GAUGES} gauges at three places or more."
    if not (two and hundred):
        return f"Too few gauges have records of {built.as_noun} to test its map by leaving each out in turn."
    return (
        f"Left out in turn, a gauge's own {built.in_prose} fit is missed by about "
        f"{two.rms_pct:.0f}% at 2 years and "
        f"{hundred.rms_pct:.0f}% at 100 (RMS, which includes the gauge's own noise)."
    )


def _error_words(rms_pct: float) -> str:
    if rms_pct < _GOOD_PCT:
        return "good"
    return "fair" if rms_pct < _FAIR_PCT else "poor"


def _exceedance_sentence(exceeded_pct: float, gauge_years: int) -> str:
    """Chance allows two binomial standard errors, with a third of the gauge-years taken as independent."""
    slack = max(0.4, 2 * 100 * (0.01 * 0.99 / (gauge_years / 3)) ** 0.5)
    judged = "That is within chance."
    if exceeded_pct > 1 + slack:
        judged = (
            "That is too often: the 100-year depths are too low in places. Design with the upper limit, and "
            "check it against the greatest falls nearby."
        )
    elif exceeded_pct < 1 - slack:
        judged = "That is seldom, so the 100-year depths are on the safe side."
    return (
        f"The gauges' maxima passed the 100-year depth in {exceeded_pct:.1f}% of years, "
        f"where 1% is expected. {judged}"
    )


def _coverage_sentence(coverage_pct: float, gauges: int) -> str:
    slack = max(5.0, 2 * 30 / gauges**0.5)  # two binomial standard errors
    judged = "about right"
    if abs(coverage_pct - 90) > slack:
        judged = "too narrow" if coverage_pct < 90 else "on the wide side"
    return f"The 90% limits held {coverage_pct:.0f}% of the left-out values, so they are {judged}."


def _far_share(stored: StoredAtlas, far_km: float) -> float:
    lat, lon = lattice_in(stored.area, 2000)
    return float(np.mean(nearest(gauge_xyz(stored, stored.principal), to_xyz(lat=lat, lon=lon))[1] > far_km))


def _of_a_validated_atlas(stored: StoredAtlas, suspects: pd.DataFrame) -> list[str]:
    model = stored.manifest.durations[str(stored.principal)]
    two, hundred = _left_out(stored, 2), _left_out(stored, 100)
    far_share = _far_share(stored, model.far_km)
    is_misplaced = has_reason(suspects, Reason.STRAY_COORDINATES, Reason.SWAPPED_COORDINATES)
    strays = set(suspects["station"][is_misplaced]) & set(stored.table("stations")["station"])
    is_too_low = (hundred.exceeded_pct or 0) > _FAR_TOO_OFTEN_PCT
    use = "They predict ungauged places only roughly: use the upper limit, or check against a nearby gauge."
    if hundred.rms_pct < _FAIR_PCT and not is_too_low and not (strays and far_share >= LEAST_FAR_SHARE):
        how = "well" if hundred.rms_pct < _GOOD_PCT else "fairly well"
        where = "Among the gauges, they" if far_share >= LEAST_FAR_SHARE else "They"
        use = f"{where} predict ungauged places {how}."
    sentences = [f"These maps rest on {model.gauges:,} gauges. {use}"]
    if strays:
        sentences.append(
            f"Gauge {first_few(sorted(strays))} stands far from the rest, and its position may be wrong. "
            "Correct it or leave it out before you use the map around it."
        )
    if far_share >= LEAST_FAR_SHARE:
        sentences.append(
            f"{far_share:.0%} of the mapped area is over {model.far_km:.0f} km from every gauge. The tests "
            "below say nothing of that part: use the upper limit there."
        )
    sentences += [
        f"{accuracy_sentence(stored)} That is {_error_words(hundred.rms_pct)}: under {_GOOD_PCT}% "
        f"at 100 years is good, and over {_FAIR_PCT}% is poor.",
        _coverage_sentence(((two.coverage_pct or 0) + (hundred.coverage_pct or 0)) / 2, model.gauges),
    ]
    if hundred.exceeded_pct is not None:
        sentences.append(_exceedance_sentence(hundred.exceeded_pct, model.gauge_years))
    if bias := bias_words(model):
        sentences.append(
            f"Against left-out gauges, the {stored.principal.in_prose} map {bias}, which is beyond chance."
        )
    return sentences + _other_durations(stored)


def _suspects_in_use(stored: StoredAtlas, findings: pd.DataFrame) -> pd.DataFrame:
    """One check may doubt a value that another, or the user, then leaves out."""
    suspects = findings[(findings["action"] == "suspect") & ~has_reason(findings, Reason.TREND)]
    suspects = suspects[suspects["station"].isin(stored.table("stations")["station"])]
    if stored.maxima is None or suspects.empty:
        return suspects
    used = stored.maxima[stored.maxima["station"].isin(suspects["station"])]
    years = set(zip(used["station"], used["year"], strict=True))
    cases = zip(suspects["station"], suspects["year"], strict=True)
    return suspects[[pd.isna(year) or (station, year) in years for station, year in cases]]


def verdict(stored: StoredAtlas, findings: pd.DataFrame) -> list[str]:
    """`findings` is the quality table. An atlas of a few gauges is judged by its caveats alone."""
    suspects = _suspects_in_use(stored, findings)
    sentences = [] if stored.manifest.is_of_few_gauges else _of_a_validated_atlas(stored, suspects)
    sentences += [caveat.warning for caveat in stored.caveats()]
    if len(suspects):
        sentences.append(
            f"Suspect values or gauges are still in use ({len(suspects):,} in the quality table): "
            "look at them before you rely on depths nearby."
        )
    return sentences
