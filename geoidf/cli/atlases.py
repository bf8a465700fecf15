"""`geoidf demo`, `build`, `publish` and `validate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import geoidf
from geoidf.cli.command import AtlasPath, command
from geoidf.cli.flags import FLAGS, RAIN, Format
from geoidf.cli.output import say, show
from geoidf.errors import counted, first_few


def _summarize(atlas: "geoidf.Atlas", shown: Path) -> None:
    from geoidf.publish.verdict import accuracy_sentence

    stored = atlas._stored
    gauges = counted(stored.table("stations")["station"].nunique(), "gauge")
    say(
        f"Built {shown}: {first_few(atlas.durations, 20)} from {gauges}, in cells of "
        f"{stored.manifest.resolution_km:g} km.",
        accuracy_sentence(stored),
    )
    if (atlas.path / "index.html").exists():
        say(f"Open {shown / 'index.html'} for the map, and report.html beside it for how far to trust it.")


def _synthetic_demo(out: Path) -> None:
    from geoidf.api.synthetic_study import write_study

    _summarize(geoidf.build(write_study(out.expanduser())), out / "atlas")
    say(f"The synthetic raw files and study.toml are in {out}. docs/tutorial.md walks through them.")


@command("out synthetic", "geoidf demo --out geoidf-demo")
def demo(out: Path | None = None, synthetic: bool = False) -> None:
    """Build the Kumaon and Garhwal example from 24 published gauges, and query it."""
    from geoidf.bundled import bundled
    from geoidf.cli.queries import show_point

    if synthetic:
        return _synthetic_demo(out or Path("geoidf-study"))
    out = out or Path("geoidf-demo")
    atlas = geoidf.build(bundled("workflows/kumaon-garhwal.toml"), out=out)
    _summarize(atlas, out)
    say("", atlas._stored.choices.description, "", f"$ geoidf query {out} --lat 29.7 --lon 79.3")
    show_point(atlas._stored, atlas.query(lat=29.7, lon=79.3), atlas._stored.view())


@command(
    "out records maxima estimates input_series ghcn_url ghcn_cache series ratio day_factor derive publish "
    "title description tiles tiles_attribution boundary resolution dem districts district_name "
    "district_ratios district_aliases ratios_series distribution estimator interpolator partial_factors "
    f"min_years covariate keep_suspect step_correction {RAIN}",
    "geoidf build --records rain/ --stations stations.csv --duration 1d-3d --out my-atlas",
    derive_exponent=replace(FLAGS["derive_exponent"], kind=str, placeholder="NUMBER|fit"),
)
def build(
    workflow: Annotated[
        Path | None, Argument(metavar="[WORKFLOW.toml]", help="Settings; flags override them.")
    ] = None,
    **given: Any,
) -> None:
    """Build an atlas from records, annual maxima or ready-made estimates."""
    atlas = geoidf.build(workflow, **given)
    _summarize(atlas, given.get("out", atlas.path))


@command(
    "return_period duration series ratio units geotiff isopleths lat lon tiles tiles_attribution "
    "warming uplift form",
    "geoidf publish my-atlas -T 25 --geotiff --isopleths gpkg",
)
def publish(atlas: AtlasPath, form: Format = "table", **given: Any) -> None:
    """Make the charts, district table, web map and report; with --lat and --lon, one site's charts too."""
    opened = geoidf.Atlas.open(atlas)
    table = opened.publish(**given)
    show(table.map(lambda path: str(atlas / Path(path).relative_to(opened.path))), form)


@command(
    "folds blocks seed return_period gauges save form",
    "geoidf validate my-atlas --blocks --save",
    duration=replace(FLAGS["duration"], help="By default, the best-gauged duration."),
)
def validate(atlas: AtlasPath, form: Format = "table", **given: Any) -> None:
    """Refit without each fold of gauges, and score our method beside the classical ones."""
    from geoidf.publish.wording import series_words

    opened = geoidf.Atlas.open(atlas)
    table = opened.validate(**given)
    if form != "table" or "gauges" in given:
        return show(table, form)
    series = series_words("annual", opened.season)
    say(f"Held-out gauges against their own fits, {series}; {table.attrs['split']}.", "")
    show(table, form)
    say(
        "",
        "near_fit: within 4% of the gauge's own fit. coverage: "
        "inside the 90% limits, allowing for the gauge's noise.",
        "exceeded: maxima above the mapped depth, to set beside expected.",
        "",
        "Gauges that disagree most with their neighbours (score in standard errors; positive is wetter):",
        "",
    )
    show(opened.validate(gauges=True, duration=given.get("duration")), form)
