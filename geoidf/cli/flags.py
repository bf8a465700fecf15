"""Every flag, by the purpose under which `--help` lists it. Each is the API keyword of the same name."""

from pathlib import Path
from typing import Literal

from geoidf import kinds
from geoidf.options import OPTION_FLAGS, Flag
from geoidf.study.declared import OF_A_BUILD, OF_A_TABLE, OF_READING

Format = Literal["table", "csv", "json"]
Destination = Format | Path  # a form for standard output, or the file of --to


# Those that are not settings of a build, which come from their declarations.
_OF_COMMANDS: dict[str, dict[str, Flag]] = {
    "Rain data": {
        "intensities": Flag(Path, "FILE", "A table of duration, return_period_yr and intensity."),
        "station": Flag(list[str], "ID", "Only this gauge; may be repeated."),
        "study": Flag(Path, "FILE", "Take the readings, and how to read them, from this study.toml."),
        "start": Flag(str, "DATE", "The storm's first day, such as 2004-01-24.", ("--from",)),
        "end": Flag(
            list[str],
            "DATE",
            "Its last day. Give it again with a .csv, .json or .xlsx file for the table.",
            ("--to",),
        ),
        "ghcn_url": Flag(str, "URL|FOLDER", "Where a workflow's GHCN-Daily files are."),
        "ghcn_cache": Flag(Path, "FOLDER", "Where downloads are kept."),
    },
    "Where": {
        "lat": Flag(str, "LAT", "Such as 15.15 or 15°09'N."),
        "lon": Flag(str, "LON", "Such as 76.85 or 76°51'E."),
        "near": Flag(
            str, "PLACE", "Take public gauges from around this town, or this latitude and longitude."
        ),
        "sites": Flag(Path, "FILE", "A table of lat and lon; other columns pass through."),
        "area": Flag(Path, "FILE", "A layer of catchment polygons."),
        "name": Flag(str, "COLUMN", "The column that names the catchments."),
        "catchment": Flag(str, "NAME", "Which catchment, if the layer has several."),
        "district": Flag(str, "NAME", "A district of the atlas."),
        "regional": Flag(bool, None, "One equation for the mean of the gauges."),
    },
    "The curve": {
        "x2": Flag(str, "MM", "The 2-year depth, in the series given."),
        "x100": Flag(str, "MM", "The 100-year depth."),
        "shape": Flag(float, "XI", "The GEV shape; 0, the default, is Gumbel."),
        "constants": Flag(str, "K,a,b,d", "Your own equation, in cm/h, years and hours."),
        "listing": Flag(bool, None, "List the published equations.", ("--list",)),
    },
    "Which depths": {
        "return_period": Flag(
            str, "LIST", "Return periods in years, such as 2,25,100.", ("-T", "--return-period")
        ),
        "depth_mm": Flag(str, "MM", "Find the return period of this fall.", ("--depth",)),
        **OPTION_FLAGS,
    },
    "The table's layout": {
        "as_listed": Flag(bool, None, "One row for each site, at its own duration, return period and area."),
        "wide": Flag(bool, None, "Durations down and return periods across, as reports have them."),
        "intensity": Flag(bool, None, "The same, but of intensities."),
    },
    "The design": {
        "arf": Flag(
            str,
            "FACTOR",
            "Areal reduction: feh, tp29, arr:REGION, none, a number or a file. "
            "By default the atlas's own, or feh.",
        ),
        "areas": Flag(str, "LIST", "In km²; from 10 to 10,000 by default."),
        "step": Flag(str, "STEP", "The length of each block, such as 15min."),
        "pattern": Flag(
            str,
            "NAME|FILE",
            "alternating, chicago, euler2, nrcs-i, -ia, -ii, -iii, or mass curves as FILE or FILE:NAME. "
            "By default the atlas's own, or alternating.",
        ),
        "peak": Flag(float, "SHARE", "Where the peak stands, from 0 to 1."),
    },
    "Output": {
        "synthetic": Flag(
            bool, None, "Instead, write a made-up basin's raw files in geoidf-study, and build them."
        ),
        "geotiff": Flag(bool, None, "Export each depth and its limits as rasters."),
        "isopleths": Flag(kinds.VectorFormat, None, "Export isopleths in this format."),
        "kmz": Flag(bool, None, "Export the maps, gauges and districts for Google Earth."),
        "netcdf": Flag(bool, None, "Export every duration, return period and limit in one file."),
        "calculation_sheet": Flag(Path, "FILE", "Write a calculation sheet, as PDF or HTML.", ("--sheet",)),
        "report": Flag(Path, "FILE", "Write a report with maps, as PDF or HTML."),
        "factors": Flag(bool, None, "Print the region's partial/annual factors instead."),
        "gauges": Flag(bool, None, "Only list the gauges that disagree most with their neighbours."),
        "save": Flag(bool, None, "Keep the result in the atlas, and add it to report.html."),
        "chart": Flag(Path, "FILE", "Draw the answer in this PNG, PDF or SVG."),
        "plot": Flag(
            Path, "FILE", "Draw the probability plot, and any intensity curves, in this PNG, PDF or SVG."
        ),
        "nomograph": Flag(Path, "FILE", "Draw the alignment chart in this PNG, PDF or SVG."),
        "quality": Flag(Path, "FILE", "Write all that was left out or is suspect to this CSV."),
        "to": Flag(Path, "FILE", "Write the table to this .csv, .json or .xlsx file; a storm also to .dat."),
        "verbose": Flag(bool, None, "Print every note and warning."),
        "quiet": Flag(bool, None, "Print only results and errors."),
        "form": Flag(Format, None, "How to print the table; for people by default.", ("--format",)),
    },
    "The head of the sheet": {
        "project": Flag(str, "TEXT", "The project's name or number."),
        "client": Flag(str, "TEXT", "For whom the work is done."),
        "revision": Flag(str, "TEXT", "Such as A or 2."),
        "author": Flag(str, "NAME", "Who prepared it."),
        "checker": Flag(str, "NAME", "Who is to check it."),
    },
    "The studio": {
        "port": Flag(int, "N", "The port to listen on; by default, any that is free."),
        "browser": Flag(bool, None, "Open the browser, as is the default.", can_be_negated=True),
    },
    "The map": {},
    "Districts": {},
    "Method": {
        "compare": Flag(bool, None, "Fit every distribution, and rank them."),
        "shortcut": Flag(bool, None, "Add mean + k·sd beside the 100-year depth."),
        "shortcut_k": Flag(float, "K", "Its k, 3.35 by default; implies --shortcut."),
        "k": Flag(float, "K", "A national frequency factor, such as 15; by default, WMO's envelope."),
        "folds": Flag(int, "N", "How many parts the gauges are split into; 5 by default."),
        "blocks": Flag(bool, None, "Hold out spatial blocks, not random gauges."),
        "seed": Flag(int, "N", "Of the split; 0 by default."),
    },
    "From readings to maxima": {},
    "What to leave out": {},
    "If rain is misread": {},
    "To state how a table of rain is laid out": {},
    "If a table is misread": {},
}


def _with_declared(section: str, own: dict[str, Flag]) -> dict[str, Flag]:
    """Where a question has a flag of a setting's name, as `--arf`, the build command brings its own."""
    declared = {name: setting.flag for name, setting in OF_A_BUILD.items() if setting.section == section}
    return declared | own


GROUPS = {section: _with_declared(section, own) for section, own in _OF_COMMANDS.items()}
FLAGS = {name: flag for group in GROUPS.values() for name, flag in group.items()}

OPTIONS = " ".join(OPTION_FLAGS)
TABLE = " ".join(OF_A_TABLE)
RAIN = " ".join(OF_READING)
BUILD = {name: setting.flag for name, setting in OF_A_BUILD.items()}


def takes_a_list(flag: Flag) -> bool:
    return flag.placeholder == "LIST" or str(flag.placeholder).endswith(",...")


def reads_one_file(flag: Flag) -> bool:
    return flag.placeholder in ("FILE", "FILE|none") and flag not in GROUPS["Output"].values()
