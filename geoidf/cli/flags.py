"""Every flag, by the purpose under which `--help` lists it. Each is the API keyword of the same name."""

from pathlib import Path
from typing import Literal

from geoidf import kinds
from geoidf.options import OPTION_FLAGS, Flag

Format = Literal["table", "csv", "json"]


GROUPS: dict[str, dict[str, Flag]] = {
    "Rain data": {
        "records": Flag(list[Path], "FILE...", "Files, folders or globs of readings."),
        "maxima": Flag(list[Path], "FILE...", "Tables of annual maxima."),
        "estimates": Flag(Path, "FILE", "A table of depths at two or more return periods."),
        "input_series": Flag(kinds.Series, None, "The series of --estimates, if it is not that of --series."),
        "intensities": Flag(Path, "FILE", "A table of duration, return_period_yr and intensity."),
        "stations": Flag(
            Path, "FILE", "Gauge positions, as a table or a point layer, unless the rain data hold them."
        ),
        "station": Flag(list[str], "ID", "Only this gauge; may be repeated."),
        "ghcn_url": Flag(str, "URL|FOLDER", "Where a workflow's GHCN-Daily files are."),
        "ghcn_cache": Flag(Path, "FOLDER", "Where downloads are kept."),
    },
    "Where": {
        "lat": Flag(str, "LAT", "Such as 15.15 or 15°09'N."),
        "lon": Flag(str, "LON", "Such as 76.85 or 76°51'E."),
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
        "duration": Flag(str, "LIST", "Such as 1d, 1d-5d or 15min,3h,24h."),
        **OPTION_FLAGS,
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
        "out": Flag(Path, "FOLDER", "The atlas folder to write."),
        "publish": Flag(
            bool, None, "Make charts and pages too, as is the default.", ("--publish/--no-publish",)
        ),
        "synthetic": Flag(
            bool, None, "Instead, write a made-up basin's raw files in geoidf-study, and build them."
        ),
        "title": Flag(str, "TEXT", "The atlas's name on charts and pages."),
        "description": Flag(str, "TEXT", "A paragraph for the web map and the report."),
        "geotiff": Flag(bool, None, "Export each depth and its limits as rasters."),
        "isopleths": Flag(kinds.VectorFormat, None, "Export isopleths in this format."),
        "kmz": Flag(bool, None, "Export the maps, gauges and districts for Google Earth."),
        "netcdf": Flag(bool, None, "Export every duration, return period and limit in one file."),
        "calculation_sheet": Flag(Path, "FILE", "Write a calculation sheet, as PDF or HTML.", ("--sheet",)),
        "tiles": Flag(
            str, "NAME|URL", "The web map's optional background: an xyzservices name, or a {z}/{x}/{y} URL."
        ),
        "tiles_attribution": Flag(str, "TEXT", "The credit for a tile URL."),
        "factors": Flag(bool, None, "Print the region's partial/annual factors instead."),
        "gauges": Flag(bool, None, "Only list the gauges that disagree most with their neighbours."),
        "save": Flag(bool, None, "Keep the result in the atlas, and add it to report.html."),
        "chart": Flag(Path, "FILE", "Draw the answer in this PNG, PDF or SVG."),
        "plot": Flag(Path, "FILE", "Draw the probability plot in this PNG, PDF or SVG."),
        "nomograph": Flag(Path, "FILE", "Draw the alignment chart in this PNG, PDF or SVG."),
        "quality": Flag(Path, "FILE", "Write all that was left out or is suspect to this CSV."),
        "verbose": Flag(bool, None, "Print every note and warning."),
        "quiet": Flag(bool, None, "Print only results and errors."),
        "form": Flag(Format, None, "How to print the table; for people by default.", ("--format",)),
    },
    "The map": {
        "boundary": Flag(
            Path, "FILE", "Polygons of the area to map; by default, the gauges' hull with a margin."
        ),
        "resolution": Flag(float, "KM", "The size of a cell."),
        "dem": Flag(Path, "FILE", "An elevation raster in metres, used if the gauges favour it."),
        "covariate": Flag(
            list[Path], "RASTER", "Another such raster, as of mean annual rainfall; may be repeated."
        ),
        "overlay": Flag(list[Path], "LAYER", "Rivers, roads or places to draw on the maps; may be repeated."),
    },
    "Districts": {
        "districts": Flag(Path, "FILE", "Polygons of districts."),
        "district_name": Flag(str, "COLUMN", "The column that names the districts."),
        "district_ratios": Flag(
            Path, "FILE", "A published table of district and ratio; implies --ratio district."
        ),
        "district_aliases": Flag(str, "NAME=NAME,...", "Other names of districts, as in Banaras=Varanasi."),
        "ratios_series": Flag(
            kinds.Series, None, "The series of --district-ratios, if it is not that of --series."
        ),
    },
    "Method": {
        "distribution": Flag(kinds.AtlasDistribution, None, "gumbel by default; gev allows a heavy tail."),
        "estimator": Flag(kinds.Estimator, None, "How Gumbel is fitted; chow by default."),
        "interpolator": Flag(kinds.Interpolator, None, "reml by default."),
        "partial_factors": Flag(
            str, "LIST|records", "Partial over annual depth at 2, 5 and 10 years; 1.13,1.04,1.02 by default."
        ),
        "step_correction": Flag(
            bool,
            None,
            "Raise maxima of whole readings to sliding windows, as is the default.",
            ("--step-correction/--no-step-correction",),
        ),
        "derive_ratios": Flag(
            Path, "FILE", "Derive short durations by this table of ratios to the daily depth."
        ),
        "compare": Flag(bool, None, "Fit every distribution, and rank them."),
        "shortcut": Flag(bool, None, "Add mean + k·sd beside the 100-year depth."),
        "shortcut_k": Flag(float, "K", "Its k, 3.35 by default; implies --shortcut."),
        "folds": Flag(int, "N", "How many parts the gauges are split into; 5 by default."),
        "blocks": Flag(bool, None, "Hold out spatial blocks, not random gauges."),
        "seed": Flag(int, "N", "Of the split; 0 by default."),
    },
    "From readings to maxima": {
        "months": Flag(str, "LIST", "Only this season, such as 6-9."),
        "year_start": Flag(int, "MONTH", "The month in which a water year starts."),
        "years": Flag(str, "FIRST-LAST", "Only these years."),
        "min_complete": Flag(
            float, "SHARE", "How complete a year must be in the months of its maxima; 0.85 by default."
        ),
        "absent_days": Flag(
            kinds.AbsentDays, None, "What days that a file does not list are; auto by default."
        ),
        "zero_years": Flag(kinds.ZeroYears, None, "What a maximum of zero is; auto by default."),
        "reading_step": Flag(
            str, "STEP", "How often the gauges behind a table of maxima were read, such as 1h."
        ),
        "peak_gap": Flag(float, "HOURS", "The least time between independent peaks; 24 by default."),
    },
    "What to leave out": {
        "min_years": Flag(int, "N", "The shortest record to use; 10 by default."),
        "drop": Flag(str, "LIST", "Stations, or station:year, to leave out."),
        "trust": Flag(str, "LIST", "Stations, or station:year, that you vouch for: no screen touches them."),
        "drop_suspect": Flag(bool, None, "Leave out suspect values and gauges too."),
        "keep_suspect": Flag(
            bool, None, "Cap no wild value, and keep gauges that seem faulty or in a wrong unit."
        ),
        "skip_unreadable": Flag(bool, None, "Go on without the files that cannot be read, and list them."),
        "bad_flags": Flag(str, "LIST", "Further quality flags that mean a bad reading."),
        "keep_flagged": Flag(bool, None, "Use readings that their agency flagged as bad."),
    },
    "If rain is misread": {
        "input_units": Flag(kinds.InputUnits, None, "The units of the depths in the files."),
        "values": Flag(
            kinds.Values,
            None,
            "What the values are, where the file leaves it open: "
            "each step's depth, a rate per hour, a running total, the hour so far, or a row a tip.",
        ),
        "tip": Flag(float, "MM", "The size of the bucket, where the values count its tips."),
        "missing": Flag(str, "LIST", "Further codes that mean a missing value."),
        "accumulated": Flag(str, "LIST", "Codes that mean a day's rain is included in the next reading."),
        "same_gauge": Flag(str, "LIST", "Names that are one gauge, however far apart their positions."),
        "layout": Flag(
            kinds.Layout, None, "A row a reading, a column a station, a row a month, or a column an hour."
        ),
        "date_order": Flag(
            kinds.DateOrder, None, "The order of day, month and year, where the dates leave it open."
        ),
    },
    "If a table is misread": {
        "columns": Flag(
            str, "ROLE=HEADER,...", "Name columns by header or position, as in station=Code,depth=#4."
        ),
        "header_row": Flag(int, "N", "The line of the header, from 1; 0 if there is none."),
        "sheet": Flag(str, "NAME", "The sheet of a workbook."),
        "decimal": Flag(
            kinds.DecimalMark, None, "The decimal mark, where a number like 1,234 leaves it open."
        ),
        "encoding": Flag(str, "NAME", "The code page of text that is not Unicode, such as cp1251."),
        "crs": Flag(str, "CRS", "The system of projected coordinates, such as EPSG:32644."),
    },
}
FLAGS = {name: flag for group in GROUPS.values() for name, flag in group.items()}

OPTIONS = " ".join(OPTION_FLAGS)
TABLE = " ".join(GROUPS["If a table is misread"])
RAIN = " ".join(
    [
        "stations duration drop trust drop_suspect skip_unreadable bad_flags keep_flagged",
        *GROUPS["From readings to maxima"],
        *GROUPS["If rain is misread"],
        TABLE,
    ]
)


def takes_a_list(flag: Flag) -> bool:
    return flag.placeholder == "LIST" or str(flag.placeholder).endswith(",...")


def reads_one_file(flag: Flag) -> bool:
    return flag.placeholder == "FILE" and flag not in GROUPS["Output"].values()
