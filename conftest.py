"""What holds for the tests, and for the examples in docstrings and in docs/."""

import os

import pytest

import geoidf


@pytest.fixture(autouse=True)
def examples_run_in_an_empty_folder(request):
    """They write files, and take `import geoidf` as given."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        request.getfixturevalue("doctest_namespace")["geoidf"] = geoidf


@pytest.fixture(scope="session", autouse=True)
def the_users_cache_is_left_alone(tmp_path_factory):
    os.environ["GEOIDF_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where CI has found the reference data, a test of them that skips is a failure."""
    report = yield
    uses_reference = "reference" in getattr(item, "fixturenames", ())
    if report.skipped and uses_reference and os.environ.get("GEOIDF_REQUIRE_REFERENCE"):
        report.outcome = "failed"
        report.longrepr = f"The reference data are present, but this test skipped: {report.longrepr[-1]}"
    return report
