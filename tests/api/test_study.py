"""A program drives a study, through the public API alone. All the rain is synthetic."""

import threading
import time
import tomllib
import zipfile
from itertools import groupby

import pandas as pd
import pytest

import geoidf
from tests.networks import daily_record

QUICK = {"resolution": 20, "publish": False}
GAUGES = [f"G{number}" for number in range(6)]
RAIN = {name: daily_record(2001, 2012, seed=seed) for seed, name in enumerate(GAUGES)}
STATIONS = pd.DataFrame(
    {"station": GAUGES, "lat": [19.5, 20.5] * 3, "lon": [77.5, 77.5, 78.5, 78.5, 79.5, 79.5]}
)


def in_inches(name):
    return (RAIN[name] / 25.4).round(4).rename("rain").to_csv()


@pytest.fixture
def folder(write, tmp_path):
    """G2 is in inches, and does not say so."""
    for name, rain in RAIN.items():
        write(f"study/rain/{name}.csv", in_inches(name) if name == "G2" else rain.to_csv())
    write("study/stations.csv", STATIONS.to_csv(index=False))
    return tmp_path / "study"


@pytest.fixture
def sound(folder, write):
    write("study/rain/G2.csv", RAIN["G2"].to_csv())
    return folder


def highest(atlas):
    return atlas.stations.set_index("station")["highest_mm"].to_dict()


def the_true_highest(names=GAUGES):
    return pytest.approx({name: RAIN[name].max() for name in names}, abs=0.01)


def choice_with(question, **settings):
    (choice,) = [choice for choice in question.choices if choice.settings == settings]
    return choice


def test_a_question_is_answered_a_build_followed_and_another_cancelled(folder):
    study = geoidf.Study.open(folder)
    assert study.files.groupby("role").size().to_dict() == {"records": 6, "stations": 1}
    (question,) = study.questions
    assert (question.id, question.files) == ("implausible-totals:G2.csv", (folder / "rain" / "G2.csv",))
    choice = choice_with(question, input_units="in")
    assert f"the greatest day has {RAIN['G2'].max():g} mm" in choice.gives
    with pytest.raises(geoidf.InputError) as refusal:
        study.build(**QUICK)
    assert refusal.value.questions == [question]

    study.answer(question, choice)
    assert study.questions == [] and not study.path.exists()
    events = []
    atlas = study.build(on_event=events.append, resolution=20)
    assert highest(atlas) == the_true_highest()
    progress = [event for event in events if isinstance(event, geoidf.Progress)]
    stages = list(dict.fromkeys(event.stage for event in progress))
    assert stages[0] == "reading" and {"screening", "fitting", "mapping", "publishing"} < set(stages)
    for _, run in groupby(progress, lambda event: event.stage):
        done, totals = zip(*((event.done, event.total) for event in run), strict=True)
        assert done[0] == 0 and done[-1] == totals[0] and list(done) == sorted(set(done))
    warnings = {event.message for event in events if getattr(event, "severity", "") == "warning"}
    assert warnings == set(atlas.warnings)

    cancel = threading.Event()
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with pytest.raises(geoidf.Cancelled):
        study.build(
            on_event=lambda event: getattr(event, "stage", "") == "mapping" and cancel.set(), cancel=cancel
        )
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize("stage", ["reading", "screening", "fitting", "tracing", "publishing", "compressing"])
def test_another_thread_cancels_at_any_stage_and_nothing_is_left(sound, tmp_path, stage):
    cancel, reached, raised = threading.Event(), threading.Event(), []

    def hold(event):
        if getattr(event, "stage", "") == stage:
            reached.set()
            cancel.wait(60)

    def build():
        given = {"records": sound / "rain", "stations": STATIONS, "resolution": 20}
        with pytest.raises(geoidf.Cancelled) as cancelled:
            geoidf.build(**given, out=tmp_path / "atlas", on_event=hold, cancel=cancel)
        raised.append(cancelled.value)

    (thread := threading.Thread(target=build)).start()
    assert reached.wait(120)
    cancel.set()
    thread.join()
    assert raised and [path.name for path in tmp_path.iterdir()] == ["study"]


def test_an_answer_is_saved_and_its_request_goes(folder):
    geoidf.init(folder)
    study = geoidf.Study.open(folder / "study.toml")
    study.answer("implausible-totals:G2.csv", {"input_units": "in"})
    assert "CHOOSE" not in study.save().read_text()
    assert highest(geoidf.build(study.path, **QUICK)) == the_true_highest()
    assert geoidf.Study.open(folder).questions == []


OWN = """\
# Made for the district office.
records = "rain"   # every file
stations = "stations.csv"
min-years = 8  # the short ones too

# Nothing more so far.
"""


def test_an_answer_holds_for_its_own_file_and_the_users_comments_stay(sound, write):
    write("study/rain/G3.csv", RAIN["G3"].to_csv().replace("\n2003-04-05,", "\n2003-04-05,x", 1))
    workflow = write("study/own.toml", OWN.replace("\n", "\r\n"))
    study = geoidf.Study.open(workflow)
    (question,) = study.questions
    study.answer(question, 0)
    study.decide("G1", "drop", years=(2002, 2004), reason='The funnel "leaked".')
    study.save()
    saved = workflow.read_bytes().decode()
    assert (
        all(line in saved for line in OWN.splitlines() if "records" not in line) and "# every file" in saved
    )
    assert "\n" not in saved.replace("\r\n", "")
    values = tomllib.loads(saved)
    assert values["records"] == [f"rain/{name}.csv" for name in GAUGES if name != "G3"]
    assert [list(source) for source in values["source"]] == [["records", "missing"]]
    assert values["decision"] == [
        {"station": "G1", "years": [2002, 2004], "action": "drop", "reason": 'The funnel "leaked".'}
    ]
    atlas = geoidf.build(workflow, out=sound / "atlas", **QUICK)
    assert atlas.stations.set_index("station")["years"].to_dict() == dict.fromkeys(GAUGES, 12) | {"G1": 9}
    dropped = atlas.quality.query("code == 'dropped'")
    assert dropped[["year", "detail"]].values.tolist() == [
        [year, 'The funnel "leaked".'] for year in (2002, 2003, 2004)
    ]


def test_findings_are_those_of_the_build(sound, write):
    write("study/rain/G4.csv", RAIN["G4"].drop(RAIN["G4"]["2005-03":"2005-10"].index).to_csv())
    study = geoidf.Study.open(sound)
    found = study.findings
    assert found[["station", "year", "code"]].values.tolist() == [["G4", 2005, "incomplete-year"]]
    heard = []
    built = study.build(on_event=heard.append, **QUICK).quality.query("code != 'remark'")
    assert built["detail"].tolist() == found["detail"].tolist()
    (notice,) = [event for event in heard if getattr(event, "code", "") == "incomplete-year"]
    assert (notice.severity, notice.effect, notice.station, notice.year) == ("warning", 0, "G4", 2005)


def test_a_change_of_mind_replaces_the_decision_and_a_mistake_changes_nothing(sound):
    study = geoidf.Study.open(sound)
    study.decide("G1", "drop", years=2003, reason="First thought.")
    study.decide("G1", "trust", years="2003")
    for station, years in (("G9", None), ("G1", 1903)):
        with pytest.raises(geoidf.InputError, match="no such station"):
            study.decide(station, "drop", years=years)
    decisions = tomllib.loads(study.save().read_text())["decision"]
    assert decisions == [{"station": "G1", "years": [2003, 2003], "action": "trust"}]


def test_a_workflow_that_has_changed_on_disk_is_left_alone(sound):
    fresh = geoidf.Study.open(sound)
    geoidf.init(sound)
    opened = geoidf.Study.open(sound)
    opened.decide("G1", "trust")
    opened.path.write_text(edited := "# Mine.\n" + opened.path.read_text())
    for study in (fresh, opened):
        with pytest.raises(geoidf.InputError, match="left alone"):
            study.save()
    assert opened.path.read_text() == edited


def test_a_copy_and_two_tables_of_positions_are_asked_about_even_after_saving(sound, write):
    write("study/rain/G1-filled.csv", RAIN["G1"].to_csv())
    write("study/old list.csv", STATIONS.assign(lat=STATIONS["lat"] + 10).to_csv(index=False))
    geoidf.init(sound)
    study = geoidf.Study.open(sound)
    by_code = {question.code: question for question in study.questions}
    study.answer(by_code.pop("copies"), {"records": [sound / "rain" / "G1.csv"]})
    study.answer(
        question := by_code.pop("which-stations"), choice_with(question, stations=sound / "stations.csv")
    )
    assert not by_code and study.questions == [] and "CHOOSE" not in study.save().read_text()
    assert study.files.query("role == 'left aside'")["file"].tolist() == [
        "old list.csv",
        "rain/G1-filled.csv",
    ]
    assert study.build(**QUICK).stations["lat"].max() == 20.5


def test_a_question_on_the_stations_table_is_answered_for_every_source(folder, write):
    write(
        "study/stations.csv",
        STATIONS.rename(columns={"station": "tag"}).assign(code=list("abcdef")).to_csv(index=False),
    )
    study = geoidf.Study.open(folder)
    while study.questions:
        study.answer(study.questions[0], 0)
    assert highest(study.build(**QUICK)) == the_true_highest()


def test_no_choice_would_spoil_the_sound_files_of_a_zip(write, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "rain.zip", "w") as archive:
        archive.writestr("G0.csv", RAIN["G0"].rename("rain").to_csv())
        archive.writestr("G2.csv", in_inches("G2"))
    with pytest.raises(geoidf.InputError) as refusal:
        geoidf.maxima(path)
    (question,) = refusal.value.questions
    assert question.files == (path,)
    assert [choice.settings for choice in question.choices] == [{"skip_unreadable": True}]


def test_the_choices_behind_an_error_are_its_try_lines_and_work_as_keywords(write):
    path = write("G2.csv", in_inches("G2"))
    with pytest.raises(geoidf.InputError) as refusal:
        geoidf.maxima(path)
    (question,) = refusal.value.questions
    assert len(question.choices) == str(refusal.value).count("Try: --input-units") > 0
    assert "--" not in refusal.value.worded() and "input_units='in'" in refusal.value.worded()
    found = geoidf.maxima(path, **choice_with(question, input_units="in").settings)
    assert found["depth_mm"].max() == pytest.approx(RAIN["G2"].max(), abs=0.01)


def test_two_builds_at_once_hear_only_themselves(sound, tmp_path):
    heard = {name: [] for name in ("G1", "G2")}

    def build(name):
        given = {"records": sound / "rain", "stations": STATIONS, "out": tmp_path / name, **QUICK}
        geoidf.build(**given, drop=name, on_event=lambda event: (heard[name].append(event), time.sleep(0)))

    threads = [threading.Thread(target=build, args=[name]) for name in heard]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for name, events in heard.items():
        assert [event.station for event in events if getattr(event, "code", "") == "dropped"] == [name]
