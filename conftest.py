"""For the examples in docstrings and in docs/."""

import pytest

import geoidf


@pytest.fixture(autouse=True)
def examples_run_in_an_empty_folder(request):
    """They write files, and take `import geoidf` as given."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        request.getfixturevalue("doctest_namespace")["geoidf"] = geoidf
