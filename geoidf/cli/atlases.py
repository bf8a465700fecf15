"""`geoidf demo`, `build`, `publish` and `validate`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import geoidf
from geoidf.cli.command import AtlasPath, WorkflowPath, command
from geoidf.cli.flags import BUILD, FLAGS, OPTIONS, Destination
from geoidf.cli.messages import flush
from geoidf.cli.output import say, show
from geoidf.cli.queries import show_answer
from geoidf.spelling import quoted


def _summarize(atlas: "geoidf.Atlas", shown: Path) -> None:
    flush()
    say(*f"Built {shown}: {atlas.summary}".splitlines())
    if (atlas.path / "index.html").exists():
        say(f"Open {shown / 'index.html'} for the map, and report.html beside it for how far to trust it.")


@command("port browser", "geoidf studio my-study")
def studio(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="A study's folder or workflow; by default, none yet.")
    ] = None,
    port: int = 0,
    browser: bool = True,
) -> None:
    """Do a whole study in the browser, from the files to a calculation sheet."""
    # The studio stands beside the commands, and only this one starts it.
    server = import_module("geoidf.studio.server")

    def announce(link: str) -> None:
        say(link, "The studio runs at that link for as long as this window is open. Ctrl-C stops it.")

    server.serve(folder, port, announce, opens_browser=browser)


@command("out synthetic", "geoidf demo --out geoidf-demo")
def demo(out: Path | None = None, synthetic: bool = False) -> None:
    """Build the Kumaon and Garhwal example from 24 published gauges, and query it."""
    out = out or Path("geoidf-study" if synthetic else "geoidf-demo")
    atlas = geoidf.demo(out=out, synthetic=synthetic)
    if synthetic:
        _summarize(atlas, out / "atlas")
        say(f"The synthetic raw files and study.toml are in {out}. docs/tutorial.md walks through them.")
    else:
        _summarize(atlas, out)
        say("", atlas.description, "", f"$ geoidf query {out} --lat 29.7 --lon 79.3")
        show_answer(atlas.query(lat=29.7, lon=79.3, describe=True), is_one_point=True)


@command("near form", "geoidf init my-study")
def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="It holds the rain data, and any layers.")],
    form: Destination = "table",
    near: str | None = None,
) -> None:
    """Look at everything in a folder, and write its workflow, study.toml."""
    table = geoidf.init(folder, near=near)
    if form != "table":
        return show(table, form)
    say(*table.attrs["summary"], "")
    if table.attrs["choices"]:
        say(f"Choose among the lines marked CHOOSE in {folder / 'study.toml'}. Then:")
    else:
        say(f"Wrote {folder / 'study.toml'}. Read it, and then:")
    say(f"geoidf build {quoted(str(folder / 'study.toml'))}")


@command(
    "ghcn_url ghcn_cache",
    "geoidf build --records rain/ --stations stations.csv --duration 1d-3d --out my-atlas",
    "",
    **BUILD,
)
def build(
    workflow: WorkflowPath = None,
    **given: Any,
) -> None:
    """Build an atlas from records, annual maxima or ready-made estimates."""
    atlas = geoidf.build(workflow, **given)
    _summarize(atlas, given.get("out", atlas.path))


@command(
    f"return_period duration geotiff isopleths kmz netcdf lat lon tiles tiles_attribution form {OPTIONS}",
    "geoidf publish my-atlas -T 25 --geotiff --isopleths gpkg",
)
def publish(atlas: AtlasPath, form: Destination = "table", **given: Any) -> None:
    """Make the charts, district table, web map and report; with --lat and --lon, one site's charts too."""
    opened = geoidf.Atlas.open(atlas)
    table = opened.publish(**given)
    show(table.map(lambda path: str(atlas / Path(path).relative_to(opened.path))), form)


@command(
    "folds blocks seed return_period gauges save form",
    "geoidf validate my-atlas --blocks --save",
    duration=replace(FLAGS["duration"], help="By default, the best-gauged duration."),
)
def validate(atlas: AtlasPath, form: Destination = "table", **given: Any) -> None:
    """Refit without each fold of gauges, and score our method beside the classical ones."""
    opened = geoidf.Atlas.open(atlas)
    table = opened.validate(**given)
    if form != "table" or "gauges" in given:
        return show(table, form)
    say(table.attrs["title"], "")
    show(table, form)
    say(
        "",
        "near_fit: within 4% of the gauge's own fit. coverage: "
        "inside the 90% limits, allowing for the gauge's noise.",
        "exceeded: maxima above the mapped depth, to set beside expected.",
    )
    if len(worst := opened.validate(gauges=True, duration=given.get("duration"))):
        heading = (
            "Gauges that disagree most with their neighbours (score in standard errors; positive is wetter):"
        )
        say("", heading, "")
        show(worst, form)
