"""Each guard, on a studio that the test starts on loopback."""

import io
import os
import stat
import time
import zipfile

import psutil
import pytest
import requests

from geoidf.studio import uploads
from geoidf.tables.files import LARGEST_RECORDS
from tests.studio.conftest import Studio
from tests.studio.synthetic import rain_of, version_in, write_clean

STUDY = "/studies/-"
BATCH = f"{STUDY}/uploads/0123456789abcdef"
SECRET = "station,lat,lon\nNOT-FOR-THE-STUDIO,20,78\n"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """For the tests that change nothing."""
    root = tmp_path_factory.mktemp("shared")
    (root / "outside.csv").write_text(SECRET)
    studio = Studio(root / "studies", write_clean(root / "study"))
    yield studio
    studio.stop()


@pytest.fixture
def folder(tmp_path):
    return write_clean(tmp_path / "study")


def as_a_stranger(studio, path, **options):
    with requests.Session() as session:
        session.trust_env = False
        return session.get(studio.address + path, allow_redirects=False, **options)


def decide(studio, version, station="G1", **options):
    form = {"version": version, "station": station, "action": "drop", "reason": "Moved."}
    return studio.ask("POST", f"{STUDY}/decide", data=form, **options)


def test_it_listens_on_loopback_alone(shared):
    connections = psutil.Process(shared.process.pid).net_connections()
    assert {one.laddr.ip for one in connections if one.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_the_token_buys_a_cookie_and_nothing_answers_without_one(shared):
    for path in ("/", "/?token=wrong", "/?token=é", f"{STUDY}/", f"{STUDY}/map", "/static/studio.js"):
        refused = as_a_stranger(shared, path)
        assert refused.status_code == 403 and "by its own link" in refused.text and "G0" not in refused.text
    entered = as_a_stranger(shared, shared.link.removeprefix(shared.address))
    assert entered.headers["location"] == "/" and "HttpOnly" in entered.headers["set-cookie"]
    assert (
        as_a_stranger(shared, "/start", cookies=dict.fromkeys(entered.cookies.keys(), "x")).status_code == 403
    )
    assert as_a_stranger(shared, "/start", cookies=entered.cookies).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_cookie(shared, headers):
    version = version_in(shared.ask("GET", f"{STUDY}/build"))
    cookie = {"Cookie": "; ".join(f"{name}={value}" for name, value in shared.session.cookies.items())}
    assert decide(shared, version, headers=headers | cookie).status_code == 403
    assert version_in(shared.ask("GET", f"{STUDY}/build", headers=cookie)) == version


def test_no_page_can_be_framed_and_every_failure_has_a_way_on(shared):
    for path in (f"{STUDY}/", "/nowhere", "/studies/%2E%2E/", f"{STUDY}/gauge?id=x", f"{STUDY}/report"):
        response = shared.ask("GET", path)
        assert response.headers["x-frame-options"] == "DENY"
        assert "frame-ancestors 'none'" in response.headers["content-security-policy"]
        assert response.ok == (path == f"{STUDY}/")
        assert 'href="/start"' in response.text and "Traceback" not in response.text


@pytest.mark.parametrize("name", ["../outside.csv", "rain/../../outside.csv", "{root}/outside.csv"])
def test_a_name_in_an_address_opens_nothing_outside(shared, name):
    name = name.format(root=shared.home.parent)
    response = shared.ask("GET", f"{STUDY}/file", params={"name": name, "role": "stations"})
    assert response.status_code == 400 and "NOT-FOR" not in response.text
    form = {"name": name, "role": "stations", "version": version_in(shared.ask("GET", f"{STUDY}/build"))}
    assert "has no file" in shared.ask("POST", f"{STUDY}/file", data=form).text


@pytest.mark.parametrize("name", ["../x.csv", "a\\..\\..\\x.csv", "/x.csv", "C:\\x.csv", ""])
def test_an_upload_cannot_name_a_place_outside(shared, name):
    assert shared.ask("PUT", BATCH, params={"name": name}, data=b"1").status_code == 400
    assert not list(shared.home.parent.rglob("x.csv"))


def test_a_file_over_the_limit_is_refused_before_it_is_taken(shared):
    assert uploads.MOST_BYTES == LARGEST_RECORDS
    request = shared.session.prepare_request(requests.Request("PUT", f"{shared.address}{BATCH}?name=big.csv"))
    request.headers.update({"Content-Length": str(uploads.MOST_BYTES + 1), "Connection": "close"})
    assert "over 16 GB" in shared.session.send(request).text


def test_uploads_stay_inside_replace_nothing_and_keep_their_names_as_text(start, folder):
    studio = start(folder)
    studio.ask("GET", f"{STUDY}/")
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        archive.writestr("../../escaped.csv", "1")
        archive.writestr(link := zipfile.ZipInfo("link.csv"), "../../outside.csv")
        link.external_attr = (stat.S_IFLNK | 0o777) << 16
        archive.writestr("wet.csv", rain_of(7).to_frame().assign(station="<img src=x>").to_csv())
    before = (folder / "rain" / "G0.csv").read_bytes()
    for name, content in {"more.zip": zipped.getvalue(), "rain/G0.csv": rain_of(8).to_csv()}.items():
        assert studio.ask("PUT", BATCH, params={"name": name}, data=content).ok
    assert studio.ask("POST", BATCH).ok
    page = studio.ask("GET", f"{STUDY}/").text
    assert "passed over ../../escaped.csv, link.csv" in page and "added as G0 (2).csv" in page
    assert "&lt;img src=x&gt;" in page and "<img src=x" not in page
    assert (folder / "rain" / "G0.csv").read_bytes() == before
    assert not list(folder.parent.rglob("escaped.csv")) and os.listdir(folder / "more") == ["wet.csv"]
    assert not list(folder.glob(".geoidf-upload*"))

    studio.ask("PUT", BATCH, params={"name": "broken.zip"}, data=zipped.getvalue()[:200])
    told = studio.ask("POST", BATCH).text + studio.ask("GET", f"{STUDY}/").text
    assert "cannot be unpacked" in told and not list(folder.rglob("broken*"))


@pytest.mark.parametrize("way", ["link", "workflow", "out", "virtual layer"])
def test_what_leads_outside_is_not_opened_unless_the_user_allows_it(start, folder, way):
    (outside := folder.parent / "outside.csv").write_text(SECRET)
    if way == "link":
        (folder / "linked.csv").symlink_to(outside)
    elif way == "virtual layer":
        (folder / "dem.tif").write_text("<VRTDataset></VRTDataset>")
    else:
        line = 'stations = "../outside.csv"' if way == "workflow" else 'out = "../elsewhere"'
        (folder / "study.toml").write_text(f'records = ["rain/"]\n{line}\n')
    studio = start(folder)
    for path in ("/", "/check", "/file?name=linked.csv", "/download/gis"):
        response = studio.ask("GET", STUDY + path)
        assert response.status_code == 403 and "NOT-FOR" not in response.text
    if way == "workflow":
        assert (
            "NOT-FOR"
            in studio.ask("POST", f"{STUDY}/allow", data={"place1": str(outside)}).text
            + studio.ask("GET", f"{STUDY}/file", params={"name": outside.as_posix()}).text
        )


HANDWRITTEN = """# Checked by the drainage section
records = ["rain/"]   # from the register
stations = 'stations.csv'
min-years = 12
resolution = 5
months = [6, 7, 8, 9]
"""


def test_nothing_is_overwritten_from_an_outdated_page_and_a_killed_studio_loses_nothing(start, folder):
    (workflow := folder / "study.toml").write_text(HANDWRITTEN)
    studio = start(folder)
    first_tab = version_in(studio.ask("GET", f"{STUDY}/build"))
    assert workflow.read_text() == HANDWRITTEN
    assert "Left out: G1" in decide(studio, first_tab).text
    saved = workflow.read_text()
    assert saved.startswith(HANDWRITTEN)
    refused = decide(studio, first_tab, "G2")  # as from a second tab, or after Back
    assert refused.status_code == 409 and "nothing was done" in refused.text and workflow.read_text() == saved

    current = version_in(studio.ask("GET", f"{STUDY}/build"))
    workflow.write_text(edited := saved.replace("Moved.", "Edited outside."))
    assert decide(studio, current, "G2").status_code == 409 and workflow.read_text() == edited
    assert "Edited outside." in studio.ask("GET", f"{STUDY}/check").text

    workflow.write_text("records = [")
    assert "not valid TOML" in studio.ask("GET", f"{STUDY}/").text and workflow.read_text() == "records = ["
    workflow.write_text(edited)
    studio.stop()
    assert "Edited outside." in start(folder).ask("GET", f"{STUDY}/check").text


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_build_that_dies_leaves_the_studio_and_the_next_one_keeps_the_workflow_as_written(start, folder):
    (workflow := folder / "study.toml").write_text(HANDWRITTEN)
    studio = start(folder)

    def build():
        form = {"min_years": "12", "months": "6,7,8,9", "resolution": "5", "title": "Synthetic", "series": ""}
        form["version"] = version_in(studio.ask("GET", f"{STUDY}/build"))
        studio.ask("POST", f"{STUDY}/build", data=form)

    def outcome():
        wait_for(lambda: not studio.ask("GET", f"{STUDY}/status?job").json()["isBusy"])
        return studio.ask("GET", f"{STUDY}/job").text

    build()
    children = psutil.Process(studio.process.pid).children()
    next(child for child in children if "geoidf.studio.job_process" in child.cmdline()).kill()
    assert "stopped before its end" in outcome()
    build()
    assert "How far to trust it" in outcome()
    assert workflow.read_text() == HANDWRITTEN + 'title = "Synthetic"\nout = "atlas"\n'
    web_map = studio.ask("GET", f"{STUDY}/map?stored")
    assert web_map.headers["content-security-policy"].startswith("sandbox ")
    assert "allow-same-origin" not in web_map.headers["content-security-policy"]


def test_a_place_with_namesakes_is_asked_about_before_any_folder_is_made(shared):
    response = shared.ask("POST", "/new/near", data={"place": "Springfield"})
    assert (
        response.status_code == 400 and response.text.count('name="place"') > 2 and not shared.home.exists()
    )


def test_a_port_that_is_taken_is_a_plain_error(shared, cli):
    assert "Give another with --port" in cli.error("studio", "--port", shared.address.rpartition(":")[2])
