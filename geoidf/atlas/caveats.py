"""What must be said with a depth. Every table, raster, chart and page takes its caveats from here."""

from collections.abc import Iterable, Mapping

from geoidf.atlas.manifest import DurationSummary
from geoidf.caveat import GRID_CELLS, Caveat, season_only
from geoidf.errors import counted
from geoidf.frequency.distributions.registry import (
    MappedName,
    distribution_named,
    mapping_of,
)
from geoidf.kinds import WORLD_LAYERS, DistributionWhy
from geoidf.regional.summary import TailTest
from geoidf.spelling import worded

LEAST_FAR_SHARE = 0.05  # of an area, for it to be called far from the gauges
_NOTABLE_SHAPE_DOUBT = 0.05  # less widens the 100-year limits by under a tenth
_SHORT_RECORD_YEARS = 15  # the limits hold with records of 20 years, and fall short with 10


BEYOND_100 = Caveat("extrapolated", "extrapolated beyond 100 years", above_period=100)
ADJUSTED = Caveat("adjusted", "adjusted to agree with other durations")
ADJUSTED_IN_PLACES = Caveat("adjusted", "the map is adjusted in places to agree with other durations")
REGIONAL_INSTEAD = Caveat("regional-ratio", "regional ratio: no district gauges here")
NO_RAIN_EXPECTED = Caveat(
    "zero", "zero depth: rain falls in fewer years than this, and the limits do not apply"
)
RAINLESS_YEARS = Caveat(
    "rainless-years",
    "allows for rainless years",
    "Some years are rainless. The depths allow for their share, and are zero where rain falls less often "
    "than once in the return period. Ratios and held-out errors are those of the years with rain.",
)


_WHY = {
    "default": "the default",
    "asked": "as asked",
    "gumbel-fits": "since the records do not reject it",
    "gumbel-rejected": "because the records reject Gumbel",
    "gumbel-untested": "since there are too few records to test it",
    "estimates": "because the ready-made estimates follow it",
}


def why_words(why: DistributionWhy | None) -> str:
    return _WHY[why] if why else ""


def chosen_distribution(distribution: MappedName, why: DistributionWhy | None) -> list[Caveat]:
    """Where auto chose it, even a bare table must say what it chose."""
    if why not in ("gumbel-fits", "gumbel-rejected", "gumbel-untested"):
        return []
    words = f"{distribution_named(distribution).title} distribution, {why_words(why)}"
    return [Caveat("distribution", words, is_routine=True)]


def covariate_words(names: list[str]) -> str:
    """The world's layers are named as one."""
    own = [name for name in names if name not in WORLD_LAYERS]
    if len(own) < len(names):
        own.append("the height and slope of the land, from a world grid with cells of 9 km")
    return ", ".join(own)


def of_few_gauges(gauges: int) -> Caveat:
    return Caveat(
        "unvalidated",
        f"from only {counted(gauges, 'gauge')}, so the map could not be validated",
        f"This atlas rests on only {counted(gauges, 'gauge')}, so it could not be validated. It cannot show "
        "where a hill or a coast makes the rain heavier. Its limits widen with distance as rain was found to "
        "vary in Canada and southern Australia, which may be too little here.",
        "Away from a gauge, design with the upper limit.",
    )


def from_equations(distribution: MappedName) -> Caveat:
    explanation = (
        "Depths from 15 minutes to 6 hours rest on intensity equations, which are fitted for 10 to 100 years "
        "and may be well off at shorter return periods. The limits do not include an equation's own misfit."
    )
    cure = ""
    if not mapping_of(distribution).has_shape:
        explanation += " Gumbel's line runs some 5 to 25% above an equation at 5 to 25 years."
        cure = worded("{distribution:gev} follows it closely.")
    return Caveat("equations", "from intensity equations, fitted for 10 to 100 years", explanation, cure)


def short_records(model: DurationSummary, is_chow: bool) -> Caveat | None:
    """Ten-year synthetic records get limits that are too narrow, and with `chow` run 7 to 9% high."""
    if (years := model.gauge_years / model.gauges) >= _SHORT_RECORD_YEARS:
        return None
    explanation = (
        f"The records average only {years:.0f} years. A wet or dry spell that long shifts every gauge alike, "
        "so the limits may be too narrow."
    )
    cure = ""
    if is_chow:
        explanation += " The fitting method also runs some 7 to 9% high at 100 years."
        cure = worded("{estimator:lmoments} has no such bias.")
    note = f"records of only {years:.0f} years, so the limits may be too narrow"
    return Caveat("short-records", note, explanation, cure)


def _by_chance(bias: float, rms: float, gauges: int) -> float:
    """About Student's 2% point times the standard error of a mean."""
    return float((2.3 + 9 / gauges) * (max(rms**2 - bias**2, 0) / max(gauges - 1, 1)) ** 0.5)


def bias_words(model: DurationSummary) -> str:
    """Blank unless a bias over common years is both large and beyond chance."""
    found = []
    for period in (2, 100):
        if (score := model.left_out(period)) is None:
            continue
        bias = score.bias_pct if score.common_years_bias_pct is None else score.common_years_bias_pct
        if bias and abs(bias) > max(5, _by_chance(score.bias_pct or 0, score.rms_pct, score.gauges)):
            found.append(f"{abs(bias):.0f}% {'high' if bias > 0 else 'low'} at {period} years")
    return f"runs {' and '.join(found)}" if found else ""


def support(duration: str, model: DurationSummary) -> Caveat:
    leans_on = model.surfaces.leans_on
    two, hundred = model.left_out(2), model.left_out(100)
    facts = [
        f"{duration} rests on {counted(model.gauges, 'gauge')}" + (leans_on and f" and the {leans_on} map"),
        f"held-out error {two.rms_pct:.0f}% at 2 years and {hundred.rms_pct:.0f}% at 100"
        if two and hundred
        else "too few to test",
        bias_words(model),
    ]
    is_routine = bool(two and hundred) and not bias_words(model)
    return Caveat("support", ", ".join(filter(None, facts)), is_routine=is_routine)


def far_from_gauges(km: float, share: float = 1.0) -> Caveat:
    """`share` is of an area."""
    part = f"{share:.0%} of the area is " if share < 0.995 else ""
    return Caveat("far", f"{part}far from every gauge (over {km:.0f} km)")


def of_an_area(borrows_ratio: bool, far_km: float, far_share: float) -> list[Caveat]:
    """For a district, a catchment or the whole map."""
    caveats = [REGIONAL_INSTEAD] if borrows_ratio else []
    if far_share >= LEAST_FAR_SHARE:
        caveats.append(far_from_gauges(far_km, far_share))
    return caveats


def tail_too_light(
    tails: Mapping[str, TailTest | None], distribution: MappedName, principal: str
) -> Caveat | None:
    """One statement for all the durations that reject the mapped tail, with the principal one's figures."""
    rejected = {duration: tail for duration, tail in tails.items() if tail and tail.rejected}
    if not rejected:
        return None
    shown = principal if principal in rejected else max(rejected, key=lambda duration: rejected[duration].z)
    century, millennium = rejected[shown].understated_pct.values()
    if mapping_of(distribution).has_shape:
        is_allowed_for = rejected[shown].shape_doubt > _NOTABLE_SHAPE_DOUBT
        return Caveat(
            "heavy-tail",
            "the records have a heavier tail than the mapped GEV, so rare depths may be too low",
            f"The records of {', '.join(rejected)} have a very heavy tail (shape "
            f"{rejected[shown].shape:.2f}), as where cyclones come in a few years only. The GEV that is "
            f"mapped is lighter, so the 1,000-year {shown} depth may be {max(millennium, 1):.0f}% too low "
            + ("or more." if is_allowed_for else "or more. The limits do not include this."),
            "Design for rare events with the upper limit, and check it against the greatest falls.",
            above_period=25,
        )
    first = (
        f"about {century:.0f}% too low"
        if century >= 0.5
        else "about right, since the fitting method runs high,"
    )
    return Caveat(
        "gumbel-rejected",
        "the records reject Gumbel, so rare depths may be too low",
        f"The records reject Gumbel for {', '.join(rejected)}: big falls come more often than it allows "
        f"(GEV shape {rejected[shown].shape:.2f}). The 100-year {shown} depth is {first} and the 1,000-year "
        f"depth about {millennium:.0f}% too low. The limits do not include this.",
        worded("Build with {distribution:gev} for rare events."),
        above_period=25,
    )


TWO_KINDS_OF_STORM = Caveat(
    "two-kinds-of-storm",
    "rare great storms fit no GEV, so rare depths may be too low: the limits are widened for it",
    "A few storms are far greater than the rest, as on a coast with rare cyclones. No GEV fits such records. "
    "The 100-year depth may be a quarter too low, and rarer depths more. The limits allow for that.",
    "Design for rare events with the upper limit, and check it against the greatest falls.",
    above_period=25,
)


def of_the_records(
    season: str,
    from_grid_cells: bool,
    tails: Mapping[str, TailTest | None],
    distribution: MappedName,
    principal: str = "",
) -> list[Caveat]:
    has_two_kinds = any(tail and tail.shape_doubt > _NOTABLE_SHAPE_DOUBT for tail in tails.values())
    found = [
        season and season_only(season),
        from_grid_cells and GRID_CELLS,
        tail_too_light(tails, distribution, principal),
        has_two_kinds and TWO_KINDS_OF_STORM,
    ]
    return [caveat for caveat in found if isinstance(caveat, Caveat)]


def note_of(caveats: Iterable[Caveat], return_period: float) -> str:
    return "; ".join(caveat.note for caveat in caveats if return_period > caveat.above_period)
