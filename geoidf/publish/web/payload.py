"""What the web map knows, packed small: grids and shapes as differences of whole numbers, deflated.

data.js unpacks it.
"""

import base64
import zlib
from dataclasses import asdict
from typing import Any, get_args

import msgspec
import numpy as np
import shapely

from geoidf.atlas.caveats import ADJUSTED, NO_RAIN_EXPECTED, REGIONAL_INSTEAD, far_from_gauges
from geoidf.atlas.designs import catchments
from geoidf.atlas.designs.catchments import cell_km2, gauge_spacing_km
from geoidf.atlas.designs.storms import PATTERN_WORDS
from geoidf.atlas.gauge_notes import great_falls, in_answers
from geoidf.atlas.manifest import GaugeNote
from geoidf.atlas.stored import StoredAtlas, raster_path
from geoidf.bundled import nrcs_curves
from geoidf.design import areal
from geoidf.design.climate import ARR_UPLIFT, USUAL_UPLIFT
from geoidf.design.hyetographs import USUAL_PEAK
from geoidf.durations import window
from geoidf.frequency import derived
from geoidf.frequency.idf import LEAST_RATIO
from geoidf.kinds import LONGEST_PERIOD, STANDARD_PERIODS, Array, Ratio, Series
from geoidf.publish.charts.figures import RATIO_DARKEST, palette
from geoidf.publish.wording import RATIO_WORDS, duration_kinds, fit_words, series_words
from geoidf.spatial.areas import EDGE_DEGREES, SNAP_DEGREES
from geoidf.sphere import KM_PER_DEGREE, wrap_lon

_STEP = 1e-5  # of a log depth, a standard error or a shape: 0.005 mm in 1,000
_OFFSET = 20.0  # keeps every real value above zero, which marks no data
_MOST_VALUES = 24_000_000  # cells × layers that a phone's browser can hold
_MOST_VERTICES = 900_000


def _packed(numbers: Array) -> str:
    """Zigzag, so that small negatives are small; then each byte plane apart, so that the high ones vanish."""
    numbers = numbers.astype(np.int32).ravel()
    planes = ((numbers << 1) ^ (numbers >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(planes.tobytes()) + packer.flush()).decode()


def _packed_grid(values: Array, is_depth: bool) -> str:
    whole = np.nan_to_num(np.round(((np.log(values) if is_depth else values) + _OFFSET) / _STEP)).astype(
        np.int32
    )
    return _packed(np.diff(np.diff(whole, axis=0, prepend=np.int32(0)), axis=1, prepend=np.int32(0)))


def pack_grids(stored: StoredAtlas, most_bytes: int) -> dict[str, Any]:
    """At full resolution if that fits, or else coarsened until it does."""
    rasters = [
        (raster_path(stored.path, duration, layer), layer in stored.layers[:2])
        for duration in stored.durations
        for layer in stored.layers
    ]
    grid = stored.grid.coarsened(_MOST_VALUES / len(rasters))
    while True:
        layers = [_packed_grid(stored.whole(path, grid), is_depth) for path, is_depth in rasters]
        if (size := sum(map(len, layers))) <= most_bytes:
            coarsened = None if grid == stored.grid else float(f"{grid.dlat * KM_PER_DEGREE:.2g}")
            return {
                "grid": asdict(grid),
                "layers": layers,
                "names": stored.layers,
                "step": _STEP,
                "offset": _OFFSET,
                "coarsenedKm": coarsened,
            }
        grid = stored.grid.coarsened(grid.width * grid.height * 0.9 * (most_bytes / size) ** 1.3)


def _shapes(stored: StoredAtlas) -> dict[str, Any]:
    """The area, then the districts: exact, unless they are too detailed for a page."""
    exact = shapes = np.array([stored.area, *stored.district_shapes], dtype=object)
    tolerance = stored.grid.dlat / 200
    while shapely.get_num_coordinates(shapes).sum() > _MOST_VERTICES and tolerance < 1:
        shapes = shapely.simplify(exact, tolerance)
        tolerance = 2 * tolerance
    rings = [shapely.get_rings(shapely.get_parts(shape)) for shape in shapes]
    whole = np.round(shapely.get_coordinates(np.concatenate(rings)) / SNAP_DEGREES).astype(np.int64)
    return {
        "rings": [shapely.get_num_coordinates(of_shape).tolist() for of_shape in rings],
        "vertices": _packed(np.diff(whole, axis=0, prepend=0)),
        "step": SNAP_DEGREES,
        "edge": EDGE_DEGREES,
        "simplified": shapes is not exact,
    }


def _choices(stored: StoredAtlas) -> list[dict[str, Any]]:
    """The durations that the reader may pick, each with its recipe."""
    offered = {*stored.derived, *stored.durations, *stored.curve_durations()}
    offered |= {window(built.minutes) for built in stored.durations if built.hours == 24}
    return [
        {
            "label": str(duration),
            "words": duration.in_words,
            "hours": duration.hours,
            "kind": duration_kinds([str(duration)]),
            "sliding": duration.sliding,
            "witness": great_falls.witness_of(stored, duration),
            "onCurve": duration in stored.curve_durations(),
            "recipe": asdict(recipe) | {"representative": recipe.representative},
            "asSliding": [
                {"note": caveat.note, "above": caveat.above_period}
                for caveat in stored.caveats(stored.recipe(window(duration.minutes)))
            ],
            "caveats": [
                {"note": caveat.note, "above": caveat.above_period, "routine": caveat.is_routine}
                for caveat in stored.caveats(recipe)
            ],
        }
        for duration in sorted(offered)
        for recipe in [stored.recipe(duration)]
    ]


def _built(stored: StoredAtlas, ids: list[str], notes: dict[GaugeNote, int]) -> list[dict[str, Any]]:
    number_of = {station: number for number, station in enumerate(ids)}
    built = list[dict[str, Any]]()
    methods: list[Ratio] = ["regional", "district"] if len(stored.districts) else ["regional"]
    for number, (duration, model) in enumerate(zip(stored.durations, stored.models, strict=True)):
        gauges = stored.rows_of("stations", duration)
        districts = stored.rows_of("districts", duration)
        built.append(
            {
                "label": str(duration),
                "correlation": model.error_correlation,
                "spacingKm": gauge_spacing_km(stored, number),
                "farKm": model.far_km,
                "farNote": far_from_gauges(model.far_km).note,
                "ratioError": stored.typical_ratio_error(stored.recipe(duration)),
                "ratios": {
                    method: {
                        name: rows[number].tolist() for name, rows in vars(stored.ratios(method)).items()
                    }
                    for method in methods
                },
                "gaugeNotes": [notes[note] for note in in_answers.notes_of(stored, number)],
                "greatFalls": [fall._asdict() for fall in great_falls.great_falls(stored, number)],
                "districtRatio": districts["annual_ratio"].tolist(),
                "districtSource": districts["ratio_source"].tolist(),
                "districtGauges": districts["n_stations"].tolist(),
                "gauge": gauges["station"].map(number_of).tolist(),
                "years": gauges.get("own_years", gauges["years"]).round().astype(int).tolist(),
                "x2": gauges["annual_2yr_mm"].round(2).tolist(),
                "x100": gauges.get("wet_100yr_mm", gauges["depth_100yr_mm"]).round(2).tolist(),
                "dry": gauges["dry_share"].round(3).tolist() if "dry_share" in gauges else None,
                "shape": gauges.get("own_shape", gauges["shape"]).round(4).tolist()
                if gauges["shape"].any()
                else None,
            }
        )
    return built


def _label_points(stored: StoredAtlas) -> list[list[float]]:
    """A point well inside each district's part of the area."""
    shapes = stored.district_shapes.copy()
    shapely.prepare(stored.area)
    cut = ~shapely.contains(stored.area, shapes)
    shapes[cut] = shapely.buffer(shapely.intersection(shapes[cut], stored.area), 0)
    shapes = np.where(shapely.is_empty(shapes), stored.district_shapes, shapes)
    radii = shapely.maximum_inscribed_circle(shapes, np.sqrt(shapely.area(shapes)) / 30)
    return [
        [round(radius.coords[0][1], 5), round(radius.coords[0][0], 5), round(radius.length, 4)]
        for radius in radii
    ]


def _design(stored: StoredAtlas) -> dict[str, Any]:
    """What design.js needs for any sliding duration, areal factor and storm."""
    hours = sorted({duration.hours for duration in stored.durations})
    recipes = [stored.recipe(window(60 * each)) for each in hours]
    rules = stored.manifest.design
    is_named = isinstance(rules.arf, str) and rules.arf in areal.NAMED
    reductions = ({} if is_named else {"own": areal.reduction_by(rules.arf, is_kept=True)}) | areal.NAMED
    return {
        "knots": [asdict(recipe.sources[-1]) for recipe in recipes],
        "knotNotes": [
            [caveat.note for caveat in stored.caveats(recipe) if caveat.code == "support"]
            for recipe in recipes
        ],
        "concave": not stored.mapped_alone,
        "derivation": asdict(stored.derivation()) | {"brief": stored.derivation().brief},
        "exponentSd": derived.EXPONENT_SD,
        "shareSd": derived.SHARE_SD,
        "sharesOfAnHour": list(derived.SHARE_OF_AN_HOUR.items()),
        "cellKm2": (cell := cell_km2(stored)),
        "derive": stored.choices.derive,
        "factors": {name: {"words": areal.from_cells(each, cell).words} for name, each in reductions.items()},
        "arf": rules.arf if is_named else "own",
        "ownFactor": None if is_named else msgspec.to_builtins(rules.arf),
        "pattern": rules.pattern if isinstance(rules.pattern, str) else "own",
        "curves": [] if isinstance(rules.pattern, str) else msgspec.to_builtins(rules.pattern),
        "regions": areal.ARR_REGIONS,
        "leastFactor": areal.LEAST_FACTOR,
        "mostOutside": catchments.MOST_OUTSIDE,
        "sharedError": catchments.SHARED_ERROR,
        "samplePoints": catchments.SAMPLE_POINTS,
        "peaks": USUAL_PEAK,
        "patternWords": PATTERN_WORDS,
        "nrcs": nrcs_curves(),
        "uplift": USUAL_UPLIFT,
        "arrUplift": list(ARR_UPLIFT.items()),
    }


def _opening_duration(stored: StoredAtlas) -> str:
    built = list(stored.manifest.durations)
    return next((label for label in ("24h", "1d") if label in built), str(stored.principal))


def describe_atlas(stored: StoredAtlas) -> dict[str, Any]:
    """Everything but the grids."""
    gauges = stored.table("stations").drop_duplicates("station")
    every_note = (
        note for number in range(len(stored.models)) for note in in_answers.notes_of(stored, number)
    )
    notes = {note: number for number, note in enumerate(dict.fromkeys(every_note))}
    names = {"depth": ("YlGnBu", 0.8), "width": ("Purples", 0.8), "ratio": ("YlOrBr", RATIO_DARKEST)}
    return {
        "title": stored.choices.title,
        "series": stored.series,
        "ratio": stored.choices.ratio,
        "factors": stored.manifest.partial_factors,
        "periods": STANDARD_PERIODS,
        "longestPeriod": LONGEST_PERIOD,
        "opening": _opening_duration(stored),
        "bounds": [asdict(bound) for bound in stored.bounds],
        "choices": _choices(stored),
        "built": _built(stored, gauges["station"].tolist(), notes),
        "gaugeNotes": {
            "every": msgspec.to_builtins(list(notes)),
            "headings": list(in_answers.AREA_HEADINGS.items()),
            "rareYears": great_falls.RARE_YEARS,
            "mostNamed": in_answers.MOST_NAMED,
        },
        "leastRatio": LEAST_RATIO,
        "design": _design(stored),
        "yearsKnown": stored.manifest.record_lengths_known,
        "season": stored.manifest.season,
        "gauges": {
            "id": gauges["station"].tolist(),
            "name": gauges["name"].tolist(),
            "lat": gauges["lat"].round(6).tolist(),
            "lon": wrap_lon(gauges["lon"].to_numpy(), stored.grid.middle_lon).round(6).tolist(),
        },
        "districts": stored.districts[["label", "name", "state"]].fillna("").to_dict("list")
        | {"point": _label_points(stored)},
        "shapes": _shapes(stored),
        "palettes": {
            key: (255 * palette(name, 32, high=high)[:, :3]).round().astype(int).tolist()
            for key, (name, high) in names.items()
        },
        "words": {
            "fit": fit_words(stored),
            "series": {series: series_words(series, stored.manifest.season) for series in get_args(Series)},
            "ratio": RATIO_WORDS,
            "adjusted": ADJUSTED.note,
            "zero": NO_RAIN_EXPECTED.note,
            "regional": REGIONAL_INSTEAD.note,
            "atSea": "this point is at sea, and gauges on land say little of the rain there",
        },
    }
