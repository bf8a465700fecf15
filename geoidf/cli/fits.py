"""`geoidf maxima` and `geoidf fit`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geoidf
from geoidf import kinds
from geoidf.cli.command import RainFiles, command
from geoidf.cli.flags import FLAGS, RAIN, Destination
from geoidf.cli.output import say, show
from geoidf.frequency.distributions.registry import (
    DISTRIBUTIONS,
    USUAL,
    DistributionName,
)
from geoidf.options import Flag

if TYPE_CHECKING:
    import pandas as pd


@command(
    f"factors quality form {RAIN}",
    "geoidf maxima rain/ --duration 1d-3d --quality quality.csv --to maxima.csv",
    series=replace(FLAGS["series"], help="With partial: the N greatest independent peaks of N years."),
)
def maxima(
    files: RainFiles,
    form: Destination = "table",
    **given: Any,
) -> None:
    """Annual maxima, with their dates, from daily or finer readings; or a table of maxima, tidied."""
    show(geoidf.maxima(files, **given), form)


def _show_comparison(table: "pd.DataFrame", units: kinds.Units) -> None:
    keys = ["station", "duration", "distribution"]
    depth = f"depth_{units}"
    depths = table.pivot_table(index=keys, columns="return_period_yr", values=depth, sort=False)
    say(f"Depths by distribution, best Anderson-Darling first; {table.attrs['series']}", "")
    show(depths.rename(columns=lambda period: f"{period:g}yr_{units}").reset_index(), "table")
    say("", "Goodness of fit", "")
    statistics = [
        "chi_square",
        "dof",
        "p_value",
        "chi_square_rank",
        "anderson_darling",
        "anderson_darling_rank",
        "verdict",
    ]
    show(
        table.drop_duplicates(keys)[
            [*keys[1:], *statistics] if table["station"].nunique() == 1 else [*keys, *statistics]
        ],
        "table",
    )
    say("", "Length of record, by the test of Ogrosky and Mockus", "")
    show(
        table[table["distribution"] == USUAL.name].drop_duplicates(keys)[
            [*keys[:2], "years", "years_needed", "adequate"]
        ],
        "table",
    )


@command(
    "maxima records estimates input_series station return_period estimator series compare plot shortcut "
    f"shortcut_k day_factor derive derive_exponent derive_ratios step_correction units confidence "
    f"quality form {RAIN}",
    "geoidf fit --records colaba.csv --duration 1d-5d --compare --plot colaba.pdf",
    distribution=Flag(
        DistributionName,
        "NAME",
        f"One of {', '.join(DISTRIBUTIONS)}; {USUAL.name} by default.",
    ),
)
def fit(form: Destination = "table", **given: Any) -> None:
    """Depths with 90% limits at each gauge, from its own record alone."""
    table = geoidf.fit(**given)
    if "compare" in given and form == "table":
        return _show_comparison(table, given.get("units", "mm"))
    show(table, form)
