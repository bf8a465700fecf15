import inspect

import geopandas as gpd
import pandas as pd
import pytest
import typer
from matplotlib.figure import Figure

import geoidf
from geoidf.api.keywords import BuildKeywords
from geoidf.cli.main import app
from geoidf.study.checking import workflow_model
from tests.networks import daily_record, maxima_by_pandas, with_durations

POINT = {"lat": 29.7, "lon": 79.3}
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - {"demo", "studio"}))
def test_every_flag_is_a_typed_keyword(name):
    calls = (getattr(owner, name.replace("-", "_"), None) for owner in (geoidf.Atlas, geoidf))
    keywords = {}
    for call in filter(callable, calls):
        keywords |= inspect.signature(call).parameters
    assert {param.name for param in COMMANDS[name].params} - {
        "to",
        "atlas",
        "form",
        "listing",
        "calculation_sheet",  # is `sheet`
        "verbose",
        "quiet",
    } <= set(keywords)
    for keyword in keywords.values():
        assert keyword.kind != keyword.VAR_KEYWORD
        assert keyword.annotation is not keyword.empty or keyword.name == "self"


def test_the_keywords_of_build_are_the_settings_of_a_workflow():
    assert set(BuildKeywords.__annotations__) == {*workflow_model().model_fields, "ghcn_url", "ghcn_cache"}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_grouped_and_ends_with_an_example(cli, name):
    text = cli.ok(name, "--help").out
    assert text.splitlines()[-2] == "Example:" and text.splitlines()[-1].startswith(f"  geoidf {name} ")
    assert all(flag in text for param in COMMANDS[name].params for flag in param.opts if flag[0] == "-")
    assert "list[" not in text and "Options:" not in text
    assert max(section.count("\n  -") for section in text.split("\n\n")) <= 12


@pytest.mark.parametrize("wrong", [24, 2.5, object(), [object()], {"a": 1}, b"x", True])
def test_a_wrong_type_anywhere_is_an_input_error(demo, network, tmp_path, monkeypatch, wrong):
    """Each call lacks something, so that it stops before any slow work even where the value would do."""
    monkeypatch.chdir(tmp_path)
    calls = {
        demo.query: {**POINT, "return_period": 0.5},
        demo.grid: {"return_period": 0.5},
        demo.plot: {"duration": "9d"},
        demo.publish: {"duration": "9d"},
        demo.validate: {"duration": "9d"},
        demo.explore: {"tiles": "Nowhere"},
        geoidf.build: {"maxima": "absent.csv", "out": "a"},
        geoidf.maxima: {"files": "absent.csv"},
        geoidf.fit: {"maxima": "absent.csv"},
        geoidf.fit_equation: {"maxima": "absent.csv"},
        geoidf.nomogram: {"x2": 80, "x100": 170, "shape": 9},
        geoidf.equation: {"name": "nowhere"},
        geoidf.Atlas.open: {},
    }
    for function, usual in calls.items():
        for name in inspect.signature(function).parameters:
            if (name, wrong) in [("return_period", 24), ("return_period", 2.5)]:
                continue
            with pytest.raises(geoidf.InputError):
                function(**usual | {name: wrong})
                pytest.fail(f"{function.__name__}({name}={wrong!r})")


def test_wrong_types_are_named(demo):
    with pytest.raises(geoidf.InputError, match="duration is 24; give text or a list"):
        demo.query(**POINT, duration=24)
    with pytest.raises(geoidf.InputError, match="Did you mean 'return_period'"):
        demo.query(**POINT, return_periods=5)


def test_frames_go_in_and_come_out_and_nothing_is_printed(capsys):
    rain = daily_record(1971, 2000)
    maxima = geoidf.maxima(rain.to_frame(), duration=["1d", "2d"])
    assert maxima.query("duration == '2d'")["depth_mm"].tolist() == pytest.approx(
        maxima_by_pandas(rain, 2).tolist()
    )
    fitted = geoidf.fit(maxima=maxima, duration="1d", return_period=[2, 100], estimator="moments")
    assert fitted["depth_mm"][1] == pytest.approx(
        maxima_by_pandas(rain).mean() + 3.1367 * maxima_by_pandas(rain).std(), rel=1e-4
    )
    again = geoidf.fit(estimates=fitted, return_period=100, units="cm")
    assert again["depth_cm"][0] == pytest.approx(fitted["depth_mm"][1] / 10)
    assert capsys.readouterr() == ("", "")


def test_what_was_said_stays_with_the_frame():
    rain = daily_record(2001, 2005).drop(pd.date_range("2003-06-01", "2003-09-30"))
    assert any("incomplete year" in text for text in geoidf.maxima(rain.to_frame()).attrs["warnings"])


def test_sites_as_a_layer(demo):
    sites = gpd.GeoDataFrame(
        {"site": ["C1"], "road": ["NH 109"]}, geometry=gpd.points_from_xy([79.3], [29.7]), crs=4326
    )
    table = demo.query(sites=sites.to_crs(32644), return_period=25)
    assert table[["site", "road"]].values.tolist() == [["C1", "NH 109"]]
    assert table["depth_mm"][0] == pytest.approx(demo.query(**POINT, return_period=25)["depth_mm"][0])


def test_layers_equal_what_a_gis_reads(rich_atlas):
    for name in ("stations", "districts", "boundary"):
        expected = gpd.read_file(rich_atlas.path / "atlas.gpkg", layer=name)
        pd.testing.assert_frame_equal(getattr(rich_atlas, name), expected, check_dtype=False)
        assert getattr(rich_atlas, name).crs == expected.crs


def test_a_grid_equals_the_query_at_its_cells(rich_atlas):
    asked = {"return_period": 25, "duration": "3h", "ratio": "district", "units": "cm"}
    cell = rich_atlas.grid(**asked).sel(lat=20.3, lon=78.4, method="nearest")
    row = rich_atlas.query(lat=float(cell["lat"]), lon=float(cell["lon"]), **asked).iloc[0]
    assert [cell, cell["lower_cm"], cell["upper_cm"]] == pytest.approx(
        row[["depth_cm", "lower_cm", "upper_cm"]].tolist(), rel=1e-5
    )


def test_charts_are_figures_that_a_notebook_shows(demo, network):
    assert demo.plot(return_period=25)._repr_png_().startswith(b"\x89PNG")
    maxima = with_durations(network.maxima, ["1h", "3h", "6h"])
    for draw in (
        lambda figure: demo.query(**POINT, chart=figure),
        lambda figure: geoidf.nomogram(x2=80, x100=170, chart=figure),
        lambda figure: geoidf.equation("vellore", nomograph=figure),
        lambda figure: geoidf.fit_equation(maxima=maxima, regional=True, nomograph=figure),
    ):
        draw(figure := Figure())
        assert figure.axes[0].lines
