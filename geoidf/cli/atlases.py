"""`geoidf demo`, `build`, `publish` and `validate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from geoidf import kinds
from geoidf.cli import options
from geoidf.cli.output import say, show
from geoidf.errors import counted, first_few

_TILE_OPTIONS: options.Described = {
    "tiles": (
        str,
        "NAME|URL",
        "The web map's optional background: an xyzservices name, or a {z}/{x}/{y} URL.",
    ),
    "tiles_attribution": (str, "TEXT", "The credit for a tile URL."),
}
_BUILD_OPTIONS: options.Described = {
    "boundary": (Path, None, "Polygons of the area to map; by default, the gauges' hull with a margin."),
    "districts": (Path, None, "Polygons of districts."),
    "district_name": (str, "COLUMN", "The column that names the districts."),
    "district_ratios": (Path, None, "A published table of district and ratio."),
    "district_aliases": (str, "NAME=NAME,...", "Other names of districts, as in Banaras=Varanasi."),
    "ratios_series": (kinds.Series, None, "The series of --district-ratios, if it is not that of --series."),
    "dem": (Path, None, "An elevation raster in metres, used if the gauges favour it."),
    "resolution": (float, "KM", "The size of a cell."),
    "distribution": (kinds.AtlasDistribution, None, "gumbel by default; gev allows a heavy tail."),
    "interpolator": (kinds.Interpolator, None, "reml by default."),
    "min_years": (int, "N", "The shortest record to use; 10 by default."),
    "partial_factors": (
        str,
        "LIST|records",
        "Partial over annual depth at 2, 5 and 10 years; 1.13,1.04,1.02 by default.",
    ),
    "day_factor": (float, "FACTOR", "24h over 1d depth; 1.13 by default."),
    "derive": (bool, None, "Derive durations shorter than those measured, by a power law."),
    "derive_exponent": (
        str,
        "NUMBER|fit",
        "The power law's exponent, one third by default; implies --derive.",
    ),
    "ghcn_url": (str, "URL|FOLDER", "Where a workflow's GHCN-Daily files are."),
    "ghcn_cache": (Path, None, "Where downloads are kept."),
    "title": (str, "TEXT", "The atlas's name on charts and pages."),
    "description": (str, "TEXT", "A paragraph for the web map and the report."),
    **_TILE_OPTIONS,
}


def _summarize(path: Path, shown: Path | None) -> None:
    from geoidf.atlas.stored import StoredAtlas
    from geoidf.publish.verdict import accuracy_sentence

    stored, shown = StoredAtlas.open(path), shown or path
    gauges = counted(stored.table("stations")["station"].nunique(), "gauge")
    say(
        f"Built {shown}: {first_few(stored.durations, 20)} from {gauges}, in cells of "
        f"{stored.manifest['resolution_km']:g} km.",
        accuracy_sentence(stored),
    )
    if (path / "index.html").exists():
        say(f"Open {shown / 'index.html'} for the map, and report.html beside it for how far to trust it.")


def demo(out: Annotated[Path, Option(help="The atlas folder to write.")] = Path("geoidf-demo")) -> None:
    """Build the Kumaon and Garhwal example from 24 published gauges, and query it."""
    from geoidf.api import building
    from geoidf.atlas.stored import StoredAtlas
    from geoidf.bundled import bundled
    from geoidf.cli.queries import show_point

    atlas = building.build(bundled("workflows/kumaon-garhwal.toml"), out=out)
    stored = StoredAtlas.open(atlas.path)
    _summarize(atlas.path, out)
    say("", stored.settings["description"], "", f"$ geoidf query {out} --lat 29.7 --lon 79.3")
    show_point(stored, atlas.query(lat=29.7, lon=79.3), atlas.series, stored.settings["ratio"])


@options.with_options(_BUILD_OPTIONS | options.INPUT_OPTIONS)
def build(
    workflow: Annotated[
        Path | None, Argument(metavar="[WORKFLOW.toml]", help="Settings; flags override them.")
    ] = None,
    out: Annotated[Path | None, Option(help="The atlas folder to write.")] = None,
    maxima: options.MaximaFile = None,
    records: options.RecordFiles = None,
    estimates: options.EstimatesFile = None,
    input_series: options.InputSeries = None,
    series: options.SeriesOption = None,
    estimator: options.EstimatorOption = None,
    ratio: options.RatioOption = None,
    publish: Annotated[
        bool | None, Option("--publish/--no-publish", help="Make charts and pages too.")
    ] = None,
    **settings: Any,
) -> None:
    """Build an atlas from records, annual maxima or ready-made estimates."""
    from geoidf.api import building

    settings |= {
        "maxima": maxima,
        "records": records or None,
        "estimates": estimates,
        "input_series": input_series,
    }
    atlas = building.build(
        workflow, out=out, series=series, estimator=estimator, ratio=ratio, publish=publish, **settings
    )
    _summarize(atlas.path, out)


@options.with_options(_TILE_OPTIONS)
def publish(
    atlas: options.AtlasPath,
    periods: options.Periods = None,
    duration: options.Durations = None,
    series: options.SeriesOption = None,
    ratio: options.RatioOption = None,
    units: options.UnitsOption = "mm",
    geotiff: Annotated[
        bool, Option("--geotiff", help="Export each depth and its limits as rasters.")
    ] = False,
    isopleths: Annotated[kinds.VectorFormat | None, Option(help="Export isopleths in this format.")] = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    form: options.FormatOption = "table",
    **tiles: Any,
) -> None:
    """Make the charts, district table, web map and report; with --lat and --lon, one site's charts too."""
    import pandas as pd

    from geoidf.atlas.stored import StoredAtlas
    from geoidf.durations import parse_durations
    from geoidf.publish import publisher

    stored = StoredAtlas.open(atlas)
    request = publisher.Request(
        periods=tuple(options.periods_from(periods, series or stored.series, publisher.Request.periods)),
        durations=tuple(parse_durations(duration)) if duration else (),
        series=series,
        ratio=ratio,
        units=units,
        geotiff=geotiff,
        isopleths=isopleths,
        point=options.point_from(lat, lon),
        **tiles,
    )
    show(
        pd.DataFrame(
            {
                "written": [
                    str(atlas / path.relative_to(stored.path)) for path in publisher.publish(stored, request)
                ]
            }
        ),
        form,
    )


def validate(
    atlas: options.AtlasPath,
    folds: Annotated[int, Option(help="How many parts the gauges are split into.")] = 5,
    blocks: Annotated[bool, Option("--blocks", help="Hold out spatial blocks, not random gauges.")] = False,
    seed: Annotated[int, Option(min=0, help="Of the split.")] = 0,
    periods: options.Periods = None,
    duration: Annotated[
        str | None, Option(metavar="LIST", help="By default, the best-gauged duration.")
    ] = None,
    gauges: Annotated[
        bool, Option("--gauges", help="Only list the gauges that disagree most with their neighbours.")
    ] = False,
    save: Annotated[
        bool, Option("--save", help="Keep the result in the atlas, and add it to report.html.")
    ] = False,
    form: options.FormatOption = "table",
) -> None:
    """Refit without each fold of gauges, and score our method beside the classical ones."""
    import pandas as pd

    from geoidf.atlas.stored import StoredAtlas
    from geoidf.durations import parse_durations
    from geoidf.pipeline import revalidate

    stored = StoredAtlas.open(atlas)
    durations = parse_durations(duration) if duration else [stored.principal]
    worst = pd.concat([revalidate.disagreeing_gauges(stored, wanted) for wanted in durations])
    if gauges:
        return show(worst, form)
    table = revalidate.validate_atlas(
        stored, durations, list(options.periods_from(periods, "annual")), folds, blocks, seed
    )
    split = f"{folds} {'folds of spatial blocks' if blocks else 'random folds'}, seed {seed}"
    if save:
        from geoidf.publish.report import write_report

        revalidate.save_validation(stored, table, split)
        write_report(stored)
    if form == "table":
        say(f"Held-out gauges against their own fits, annual series; {split}.", "")
    show(table, form)
    if form == "table":
        say(
            "",
            "near_fit: within 4% of the gauge's own fit. coverage: "
            "inside the 90% limits, allowing for the gauge's noise.",
            "exceeded: annual maxima above the mapped depth, to set beside expected.",
            "",
            "Gauges that disagree most with their neighbours (score in standard errors; positive is wetter):",
            "",
        )
        show(worst, form)
