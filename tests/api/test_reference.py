"""Every public call is documented in full, and every question takes every option."""

import inspect
import re

import pytest
import typer

import geoidf
from docs import make_reference
from geoidf.api.keywords import BuildKeywords, GaugeKeywords
from geoidf.cli.main import app
from geoidf.options import OPTION_FLAGS

CALLS = make_reference.public_calls()


@pytest.mark.parametrize("name", CALLS)
def test_a_docstring_has_every_parameter_the_result_and_an_example(name):
    sections = make_reference.sections_of(CALLS[name])
    described = {
        word
        for names in re.findall(r"^(\S.*?):", sections.get("Args", ""), re.M)
        for word in names.split(", ")
    }
    described |= set(BuildKeywords.__annotations__) if "**settings" in described else set()
    described |= set(GaugeKeywords.__annotations__) if "**reading" in described else set()
    described |= set(re.findall(r"`(\w+)`", sections.get("Args", "").partition("**reading:")[2]))
    assert set(inspect.signature(CALLS[name]).parameters) - {"self"} <= described
    assert sections["Returns"] and ">>>" in sections["Example"]


def test_the_reference_is_up_to_date():
    assert make_reference.PAGE.read_text("utf-8") == make_reference.page(), "Run `make reference`."
    assert make_reference.STUB.read_text("utf-8") == make_reference.stub(), "Run `make reference`."


@pytest.mark.parametrize(
    "question", ["query", "catchment", "storm", "grid", "plot", "publish", "compare", "event", "pmp"]
)
def test_every_question_takes_every_option(question):
    assert set(OPTION_FLAGS) <= set(inspect.signature(getattr(geoidf.Atlas, question)).parameters)


def test_a_grid_and_a_published_file_follow_the_day_factor(build):
    atlas = build()
    day, sliding = atlas.grid(duration="1d"), atlas.grid(duration="24h", day_factor=1.25)
    assert float((sliding / day).mean()) == pytest.approx(1.25)
    written = atlas.publish(duration="24h", return_period=10, day_factor=1.25)["written"]
    assert written.str.endswith("24h_10yr_dayfactor1.25.png").any()


def test_help_lists_the_commands_by_the_stage_of_a_study_and_in_full(cli):
    listing = cli.ok("--help").out.partition("Start:")[2]
    names = re.findall(r"^  (\S+)", listing, re.M)
    assert names[:4] == ["studio", "demo", "init", "inspect"]
    assert sorted(names) == sorted(typer.main.get_command(app).commands)
    assert re.search(r"Build and check an atlas:\n  build .*Ask it:\n  query ", listing, re.S)
    assert "..." not in listing
