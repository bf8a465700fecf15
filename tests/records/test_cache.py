"""With the cache, everything must be as it is without it. All the rain is synthetic."""

import os
import random
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pandas as pd
import pytest

import geoidf
from geoidf.records import reading
from geoidf.records.cache import keys
from geoidf.runtime import cache
from geoidf.runtime.events import listening
from tests.networks import daily_record


@pytest.fixture(autouse=True)
def opened(tmp_path, monkeypatch):
    """The names of the files that are read, with an empty cache to start from."""
    monkeypatch.setenv("GEOIDF_CACHE", str(tmp_path / "cache"))
    names, read_source = [], reading.read_source

    def counted(source, *rest):
        names.append(source.name)
        read_source(source, *rest)

    monkeypatch.setattr(reading, "read_source", counted)
    return names


def placed(name, lat, first=2001, last=2006, seed=0):
    rain = daily_record(first, last, seed=seed).rename("rain")
    return rain.to_frame().assign(station=name, lat=lat, lon=78.0).to_csv()


@pytest.fixture
def rain(write, tmp_path):
    """A gauge in two files, two gauges of one name, one with a faulty year, and an empty file."""
    write("rain/a1.csv", placed("A", 20, 2001, 2003))
    write("rain/a2.csv", placed("A", 20, 2004, 2006, seed=1))
    write("rain/b1.csv", placed("B", 21, seed=2))
    write("rain/b2.csv", placed("B", 23, seed=3))
    write("rain/c.csv", placed("C", 22, seed=4).replace("\n2003-02-0", "\n2003-03-0"))
    write("rain/empty.csv", "date,rain\n")
    return tmp_path / "rain"


def outcome(files, **settings):
    """All that a caller can see."""
    events = []
    quality = files.parent / "quality.csv"
    try:
        with listening(events.append):
            table = geoidf.maxima(files, quality=quality, **settings)
    except geoidf.InputError as error:
        return str(error), error.questions
    notices = [(event, event.worded()) for event in events if isinstance(event, geoidf.Notice)]
    return table.to_csv(), notices, quality.read_text("utf-8")


def assert_as_without(files, **settings):
    assert outcome(files, **settings) == outcome(files, cache=False, **settings)


def test_nothing_is_read_again_after_a_drop_and_all_is_said_again(rain, opened):
    first = outcome(rain)
    assert any(notice.code == "unit-assumed" and notice.file == "a1.csv" for notice, _ in first[1])
    opened.clear()
    assert outcome(rain) == first
    for names in ("C", "A:2002", "B:2002-2004,C"):
        outcome(rain, drop=names, trust="A:2005")
    assert opened == []


def test_only_a_changed_file_is_read_even_if_its_size_and_time_are_the_same(rain, opened):
    before = outcome(rain)
    path = rain / "c.csv"
    status = path.stat()
    path.write_bytes(path.read_bytes().replace(b",C,", b",D,"))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    opened.clear()
    after = outcome(rain)
    assert opened == ["c.csv"] and before != after == outcome(rain, cache=False)


CHANGES = [
    {"input_units": "0.1mm"},
    {"duration": "1d,3d"},
    {"months": "6-9"},
    {"year_start": 7},
    {"years": "2002-2005"},
    {"missing": "0.0"},
    {"same_gauge": "B"},
    {"series": "partial"},
    {"series": "partial", "peak_gap": 200},
    {"drop": "C:2003"},
    {"drop": "A"},
    {"drop_suspect": True},
    {"drop_suspect": True, "trust": "C"},
    {"min_complete": 0.999},
    {"skip_unreadable": True},
    {"duration": "1h"},
    {"columns": "depth=lat"},
]


def test_any_run_of_changes_to_files_and_settings(rain, write):
    edits = [
        lambda: write("rain/a2.csv", placed("A", 20, 2004, 2007, seed=chance.randrange(9))),
        lambda: write("rain/b2.csv", placed("B", chance.choice([21, 23, 24]), 2003, 2008)),
        lambda: write("rain/d.csv", placed(chance.choice("ABD"), 25, seed=7)),
        lambda: write("rain/bad.csv", placed("E", 26) + "2007-01-01,wet,E,26,78\n"),
        lambda: [(rain / name).unlink(missing_ok=True) for name in ("d.csv", "bad.csv")],
    ]
    chance = random.Random(0)
    for settings in CHANGES:
        assert_as_without(rain, **settings)
    for _ in range(20):
        chance.choice(edits)()
        assert_as_without(
            rain, skip_unreadable=chance.random() < 0.7, drop=chance.choice(["", "A:2002", "C"])
        )


def test_a_year_that_fails_its_checks_is_dropped_and_brought_back(write):
    record = daily_record(2001, 2004)
    path = write("twice.csv", pd.concat([record, record["2002"] + 1]).to_frame().assign(station="A").to_csv())
    for names in ("A:2002", "", "A:2003", "A:2002,A:2003", "A:2002"):
        assert_as_without(path, drop=names)


def test_a_files_name_is_part_of_what_it_says(write):
    for name in ("north", "south"):
        assert set(geoidf.maxima(write(f"{name}.csv", daily_record().to_csv()))["station"]) == {name}


def test_a_zip_is_not_even_unpacked(rain, opened, monkeypatch):
    with zipfile.ZipFile(path := rain.with_suffix(".zip"), "w") as archive:
        for file in rain.iterdir():
            archive.write(file, file.name)
    first = outcome(path)
    monkeypatch.setattr(zipfile.ZipFile, "extractall", None)
    assert outcome(path) == first


def test_another_version_reads_again(rain, opened, monkeypatch):
    outcome(rain)
    monkeypatch.setattr(geoidf, "__version__", "99")
    monkeypatch.setattr(keys, "_version", keys._version.__wrapped__)
    opened.clear()
    outcome(rain)
    assert len(opened) == 6


def test_a_file_that_changes_as_it_is_read_is_not_kept(write, monkeypatch):
    path = write("a.csv", first := daily_record(seed=1).to_csv())
    read_source = reading.read_source

    def after_a_change(*arguments):
        path.write_text(daily_record(seed=2).to_csv())
        read_source(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(reading, "read_source", after_a_change)
        geoidf.maxima(path)
    write("a.csv", first)
    assert_as_without(path)


def swap_values(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE entries SET value = (SELECT value FROM entries LIMIT 1)")


def flip_bytes(path):
    content = bytearray(path.read_bytes())
    for place in range(5000, len(content), 301):
        content[place] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "cut": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "noise": lambda path: path.write_bytes(random.Random(0).randbytes(9000)),
    "flipped": flip_bytes,
    "swapped": swap_values,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_changes_nothing_and_heals(rain, opened, damage):
    first = outcome(rain)
    DAMAGE[damage](cache.cache_path())
    assert [outcome(rain), outcome(rain)] == [first, first]
    opened.clear()
    assert outcome(rain) == first and opened == []


def test_a_cache_that_is_locked_or_cannot_be_made_is_passed_over(rain, write, monkeypatch):
    first = outcome(rain)
    with closing(sqlite3.connect(cache.cache_path())) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert outcome(rain) == first and cache.cache_path().exists()
    monkeypatch.setenv("GEOIDF_CACHE", str(write("a file", "")))
    assert outcome(rain) == first


def test_several_processes_at_once(rain, cli):
    command = [sys.executable, "-m", "geoidf", "maxima", rain, "--format", "csv", "--quiet"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    printed = [run.communicate()[0].splitlines() for run in runs]
    assert printed == [cli.ok(*command[3:], "--no-cache").out.splitlines()] * 3


def test_no_cache_writes_nothing(rain, cli, tmp_path):
    cli.ok("maxima", rain, "--no-cache")
    assert not (tmp_path / "cache").exists()


def test_the_least_lately_used_make_room(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 350_000)
    monkeypatch.setattr(cache.time, "time", iter(range(100)).__next__)
    for name in "abcdef":
        cache.remember({name: bytes(100_000)})
        cache.recall(["a"])
    assert set(cache.recall("abcdef")) == set("aef") and cache.cache_path().stat().st_size < 350_000
