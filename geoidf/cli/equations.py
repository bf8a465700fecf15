"""`geoidf nomogram`, `equation` and `fit-equation`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import geoidf
from geoidf.cli.command import command
from geoidf.cli.flags import FLAGS, RAIN, Destination
from geoidf.cli.output import say, show

if TYPE_CHECKING:
    import pandas as pd


_UNITS_LINE = "with I in cm/h, T in years and t in hours"
_OTHER_UNITS_LINE = "with I in mm/h, T in years and t in minutes"


@command(
    "return_period series shape units chart form",
    "geoidf nomogram --x2 80 --x100 170 -T 25",
    required="x2 x100",
)
def nomogram(form: Destination = "table", **given: Any) -> None:
    """Any return period's depth, from the 2- and 100-year depths."""
    table = geoidf.nomogram(**given)
    if form == "table":
        say(f"{given.get('series', 'annual').capitalize()} series", "")
    show(table, form)


@command(
    "return_period duration constants listing units nomograph form",
    "geoidf equation vellore -T 25 --duration 1h",
)
def equation(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Without a name, the equations are listed.")
    ] = None,
    listing: bool = False,
    form: Destination = "table",
    **given: Any,
) -> None:
    """Evaluate a published intensity equation, I = K·T^a / (t + b)^d."""
    table = geoidf.equation("list" if listing else name, **given)
    if form == "table" and "equation" in table.attrs:
        say(f"{table.attrs['equation']}, {_UNITS_LINE}")
        say(f"{table.attrs['equation_mm_min']}, {_OTHER_UNITS_LINE}", "")
    show(table, form)


def _show_fits(table: "pd.DataFrame") -> None:
    for place, rows in table.groupby("place", sort=False):
        say(f"{place}, {_UNITS_LINE}:")
        by_method = dict(list(rows.groupby("method", sort=False)))
        for method, equation in table.attrs["equations"][place].items():
            deviations = by_method[method]["deviation_pct"]
            say(
                f"  {method}: {equation}; deviations {deviations.min():+.1f} to {deviations.max():+.1f}%, "
                f"RMS {(deviations**2).mean() ** 0.5:.1f}%"
            )
        say(f"The same, {_OTHER_UNITS_LINE}:")
        say(*(f"  {method}: {text}" for method, text in table.attrs["equations_mm_min"][place].items()), "")
        by_steps, refined = by_method.values()
        shown = refined.loc[:, "duration":"deviation_pct"]
        show(
            shown.assign(steps_deviation_pct=by_steps["deviation_pct"].to_numpy(), note=refined["note"]),
            "table",
        )
        say("")


@command(
    "lat lon district maxima records station regional intensities return_period series estimator nomograph "
    f"step_correction form {RAIN}",
    "geoidf fit-equation my-atlas --lat 29.7 --lon 79.3 --nomograph chart.pdf",
    units=replace(FLAGS["units"], help="Units of the nomograph; mm by default."),
)
def fit_equation(
    atlas: Annotated[
        Path | None, Argument(metavar="[ATLAS]", help="Fit its whole area, a district or a point.")
    ] = None,
    form: Destination = "table",
    **given: Any,
) -> None:
    """Fit I = K·T^a / (t + b)^d for a gauge, a region, a district or a point."""
    table = geoidf.fit_equation(atlas, **given)
    return _show_fits(table) if form == "table" else show(table, form)
