"""What commit 5a532d1 made and answered must keep working. It wrote the expected values."""

import json

import pandas as pd
import pytest

import geoidf
from tests.released import pin_2, pin_3, program, program_2, program_3, test_released
from tests.released.program_3 import PINNED


def assert_same_answers(atlas, tolerance):
    test_released.assert_same_answers(pin_3.answers(atlas), pd.read_csv(PINNED / "kept.csv"), tolerance)


def test_a_format_3_atlas_gives_its_depths_and_is_left_as_it_is():
    before = {path: path.read_bytes() for path in (PINNED / "kept").rglob("*.*")}
    assert_same_answers(geoidf.Atlas.open(PINNED / "kept"), {"abs": 1e-4})
    assert {path: path.read_bytes() for path in (PINNED / "kept").rglob("*.*")} == before


def test_its_workflow_gives_its_depths(tmp_path):
    assert_same_answers(geoidf.build(pin_3.WORKFLOW, out=tmp_path / "atlas"), {"rel": 0.005})


def test_the_programs_use_every_released_flag():
    every = [*program.COMMANDS, *program_2.COMMANDS, *program_3.COMMANDS, *program_3.REFUSED]
    commands = [command.replace("=", " ").split() for command in every]
    for name, flags in json.loads((PINNED / "flags.json").read_text()).items():
        used = {word for words in commands if words[0] == name for word in words}
        assert set(flags.split()) <= used, name


@pytest.mark.parametrize("command", program_3.REFUSED)
def test_every_command_knows_verbose_and_quiet(cli, command):
    assert "not both" in cli.error(*command.split())


def test_every_released_argument_is_still_taken():
    found = pin_2.signatures()
    for name, arguments in json.loads((PINNED / "signatures.json").read_text()).items():
        assert set(arguments) <= set(found[name]), name


def test_its_program_still_runs_and_gets_its_results(tmp_path):
    test_released.test_a_program_still_runs_and_gets_its_results(tmp_path, program_3)
