import gzip
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geoidf.errors import InputError
from geoidf.records.extract import extract
from geoidf.records.findings import Findings
from geoidf.records.options import MaximaRules, ReadOptions
from geoidf.records.positions import align_ids, read_sites, read_stations
from geoidf.records.summaries.estimates import read_estimates
from geoidf.records.summaries.maxima import read_maxima
from geoidf.records.summaries.ratios import read_ratios
from tests.networks import daily_record
from tests.tables.resaving import RESAVINGS

USUAL, IDS = ReadOptions(), ["066062", "São Paulo", "NA"]
STATIONS = pd.DataFrame(
    {
        "station": IDS,
        "lat": [-33.86, -23.5, 47.252],
        "lon": [151.205, -46.62, 8.0],
        "elevation_m": [39.0, 792, 511],
    }
)
MAXIMA = pd.DataFrame(
    {
        "station": IDS * 2,
        "year": [1990] * 3 + [1991] * 3,
        "duration": "1d",
        "depth_mm": [80.5, 1200.25, 33, 70, 91.1, 45],
    }
)


def maxima_of(source, **options):
    return read_maxima([source], ReadOptions(**options), Findings()).values


def records_of(source):
    return extract([source], USUAL, MaximaRules(), Findings()).maxima[["station", "year", "depth_mm"]]


RECORDS = pd.concat(
    [daily_record(2001, 2001, seed).reset_index().assign(station=name) for seed, name in enumerate(IDS)],
    ignore_index=True,
)
KINDS = {
    "stations": (STATIONS, lambda path: read_stations(path, USUAL), STATIONS),
    "sites": (
        STATIONS.rename(columns={"station": "site"}).iloc[:, :3],
        lambda path: read_sites(path, USUAL),
        None,
    ),
    "maxima": (MAXIMA, maxima_of, None),
    "estimates": (
        pd.DataFrame({"station": IDS, "2yr_cm": [8.0, 9.25, 7], "100yr_cm": [17.0, 20.5, 15]}),
        lambda path: read_estimates(path, USUAL, Findings(), None, "annual").values,
        pd.DataFrame({"station": IDS, "x2_mm": [80, 92.5, 70], "x100_mm": [170, 205, 150]}),
    ),
    "ratios": (
        pd.DataFrame({"district": IDS, "ratio": [2.34, 2.0, 2.45]}),
        lambda path: read_ratios(path, USUAL, None, "annual"),
        None,
    ),
    "records": (
        RECORDS,
        records_of,
        RECORDS.groupby("station", sort=False)["rain_mm"].max().rename("depth_mm").reset_index(),
    ),
}


@pytest.mark.parametrize("name", RESAVINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_resaving_of_every_kind_of_table_reads_the_same(write, kind, name):
    table, read, expected = KINDS[kind]
    expected = table if expected is None else expected
    assert read(write(name, RESAVINGS[name](table)))[list(expected)].to_dict("list") == expected.to_dict(
        "list"
    )


@pytest.mark.parametrize(
    "text",
    [
        "Station ID,Year,Rainfall (cm),Duration (hours)\nA,1990,5,24\nA,1991,6,24\n",
        "station,year,duration_min,depth\n,,,cm\nA,1990-91,1440,5\nA,1991-92,1440,6\n",
        "station;duration;1990;1991;1992\nA;24 hr;50;60;\n",
        "Gauge,Year,Max 24-hr rainfall (0.1 mm)\nA,1990,500\nA,1991,600\nTotal,,1100\n",
    ],
)
def test_maxima_in_other_shapes_and_units(write, text):
    assert maxima_of(write("m.csv", text)).drop(columns="step").values.tolist() == [
        ["A", 1990, "24h", 50],
        ["A", 1991, "24h", 60],
    ]


def test_a_column_for_each_duration(write):
    table = maxima_of(
        write("Almora.csv", "Year,15 min,1h (in),1-day (mm),2d_mm\n1990,1,2,90,120\n"), input_units="mm"
    )
    assert table[["station", "duration"]].values.tolist() == [
        ["Almora", d] for d in ("15min", "1h", "1d", "2d")
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,year,depth_mm\nA,1990,50\nA,1991,5O\n", "line 3, column 'depth_mm': '5O' is not a depth"),
        ("station,year,depth_mm\nA,1990,50,5\n", "line 2 has more cells"),
        ("station,year,depth_mm\nA,1990.5,50\n", "not a year"),
        ("station,year,depth_mm\nA,1990,2 in\n", "not a depth in mm"),
        ("station,year,depth_mm\nA,1990,50\n,1991,60\n", "where the station should be"),
        ('station,year,depth_mm\n"A,1990,50\nB,1990,60\nC",1990,70\n', "opens a quote"),
        ("station;year;depth_mm\nA;1990;1,234\nA;1991;85\n", "--decimal"),
        ("station,year,duration,depth_mm\nA,1990,24,50\n", "duration_h"),
        ("station,year,rain,precipitation\nA,1990,50,60\n", "--columns"),
        ("station,year,annual rainfall,max daily\nA,1990,950,60\n", "--columns"),
        ("station,year,depth_mm\n", "no rows"),
        ("", "is empty"),
        ("1,2,3\n4,5,6\n", "no header"),
    ],
)
def test_what_cannot_be_read_names_its_place_and_cure(write, text, cause):
    with pytest.raises(InputError, match=cause):
        maxima_of(write("m.csv", text))


def test_thousands_follow_the_rest_of_the_column(write):
    for text, options in (
        ("1.234\nA;2;85,5", {}),
        ("1,234\nA;2;85.5", {}),
        ("1 234\nA;2;85,5", {}),
        ("1.234\nA;2;85,5", {"decimal": "comma"}),
    ):
        assert maxima_of(write("m.csv", f"station;year;depth_mm\nA;1;{text}\n"), **options)[
            "depth_mm"
        ].tolist() == [1234, 85.5]


def test_codes_are_missing_but_999_tenths_is_rain(write):
    path = write("m.csv", "station,year,depth\nA,1,999\nA,2,NA\nA,3,888\nA,4,77\n")
    assert maxima_of(path, missing=("888",))["depth_mm"].tolist() == [77]
    assert maxima_of(path, input_units="0.1mm")["depth_mm"].tolist() == [99.9, 88.8, 7.7]


def test_odd_spaces_and_stray_bytes_do_not_split_a_station(write):
    rows = "station,year,depth_mm\nSão Paulo,1,50\nSão\u00a0Paulo,2,50\nSão Paulo,3,50\n".encode() * 2
    assert set(maxima_of(write("m.csv", rows + b"S\xe3o Paulo,4,50\n"))["station"]) == {"São Paulo"}


def test_a_long_table_keeps_its_zeros_and_its_line_numbers(write):
    rows = "station,year,depth_mm\n" + "".join(f"{n:06d},1990,50.5\n" for n in range(9000))
    assert maxima_of(write("m.csv", rows + "Source: synthetic"))["station"].tolist() == [
        f"{n:06d}" for n in range(9000)
    ]
    for old, new, cause in (
        ("004000,1990,50.5", "004000,1990,5O", "line 4002, column"),
        ("004000,1990,50.5", "004000,1990,50,5", "line 4002 has more"),
        ("004000,", '"004000,', "line 4002 opens"),
    ):
        with pytest.raises(InputError, match=cause):
            maxima_of(write("m.csv", rows.replace(old, new)))


def test_a_legacy_code_page_can_be_named(write):
    path = write("m.csv", "Код,year,depth_mm\nМосква,1990,50\n".encode("cp1251"))
    assert maxima_of(path, encoding="cp1251", columns={"station": "Код"})["station"][0] == "Москва"


def test_positions_in_degrees_and_minutes_projected_or_as_a_layer(write, tmp_path):
    layer = gpd.GeoDataFrame(
        {"station": ["Bellary"]}, geometry=gpd.points_from_xy([76.85], [15.15]), crs=4326
    ).to_crs(32643)
    layer.to_file(tmp_path / "s.gpkg")
    projected = write(
        "p.csv", f"station,easting,northing\nBellary,{layer.geometry.x[0]},{layer.geometry.y[0]}\n"
    )
    written = write("d.csv", "Name,Lat.,Long.\nBellary,15°09'N,76° 51′ 00″ E\n")
    for source in (tmp_path / "s.gpkg", layer, projected, written):
        assert read_stations(source, ReadOptions(crs="EPSG:32643"))[
            ["lat", "lon"]
        ].to_numpy() == pytest.approx(np.array([[15.15, 76.85]]))
    with pytest.raises(InputError, match="--crs"):
        read_stations(projected, USUAL)


def test_ids_that_lost_their_zeros_match_only_when_that_is_sure():
    known = pd.Series(["066062", "07", "007"])
    assert align_ids(pd.Series(["66062", "7"]), known).tolist() == ["066062", "7"]


def test_oversized_and_damaged_files_are_refused(write, tmp_path):
    rows = b"station,year,depth_mm\n" + b"A,1,1\n" * 13_000_000
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet1.xml", rows)
    cases = [
        (write("b.csv.gz", gzip.compress(rows)), "400 times"),
        (tmp_path / "b.xlsx", "400 times"),
        (write("line.csv", b"a" * 9_000_000), "line over the limit"),
        (write("cut.csv.gz", gzip.compress(rows[:100_000])[:-30]), "cut short"),
        (write("photo.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))), "not a table"),
    ]
    for path, cause in cases:
        with pytest.raises(InputError, match=cause):
            maxima_of(path)
