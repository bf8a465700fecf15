"""Code passes data, and words it only at the edge. These tests read the source."""

import ast
import re
from pathlib import Path
from typing import get_args

import geoidf
from geoidf.atlas.gauge_notes.in_answers import AREA_HEADINGS
from geoidf.records.reasons import REASON_OF_CODE
from geoidf.runtime.events import ACCOUNT, DEPTHS_MOVED, Stage
from geoidf.study.declared import OF_A_BUILD
from geoidf.tables.account import REASONS

PACKAGE = Path(geoidf.__file__).parent
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
CALLS = [
    (path, node) for path, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, ast.Call)
]
MANUAL = (PACKAGE.parent / "docs" / "codes.md").read_text("utf-8")


def texts_passed(functions, place):
    arguments = [call.args[place] for _, call in CALLS if ast.unparse(call.func) in functions and call.args]
    return {argument.value for argument in arguments if isinstance(argument, ast.Constant)}


def notice_codes():
    said = texts_passed({"warn", "note", "say"}, 0) | texts_passed({"warn_of_file", "note_of_file"}, 1)
    explained = [call for _, call in CALLS if ast.unparse(call.func) == "Caveat" and len(call.args) > 2]
    said |= {call.args[0].value for call in explained} | {
        ACCOUNT,
        DEPTHS_MOVED,
        "raster-holes",
        *AREA_HEADINGS,
    }
    return {code for code in said if re.fullmatch(r"[a-z-]+", code)}


def error_codes():
    given = [
        word.value.value
        for path, call in CALLS
        for word in call.keywords
        if word.arg in ("code", "error_code") and isinstance(word.value, ast.Constant)
        if "gauge_notes" not in path.parts
    ]
    of_classes = re.findall(
        r'^    code = "(.+)"',
        "".join((PACKAGE / name).read_text("utf-8") for name in ("errors.py", "cures.py")),
        re.M,
    )
    return {
        *given,
        *of_classes,
        *texts_passed({"ask", "_without_positions"}, 0),
        *texts_passed({"refusal_of"}, 1),
        "not-rain",
        "implausible-totals",
    }


def listed_under(heading):
    section = MANUAL.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith("|")]
    return re.findall(r"`([a-z0-9-]+)`", "".join(rows))


def test_the_manual_lists_every_code_so_that_none_changes_unnoticed():
    assert listed_under("Stages") == list(get_args(Stage))
    assert set(listed_under("Findings")) == set(REASON_OF_CODE)
    assert set(listed_under("Notices")) == notice_codes()
    assert set(listed_under("Errors and questions")) == error_codes()
    assert listed_under("What is left aside") == list(REASONS)
    assert not notice_codes() & set(REASON_OF_CODE)


def test_every_error_of_a_reader_has_a_code():
    for path, call in CALLS:
        if path.parts[0] in ("tables", "records") and ast.unparse(call.func) in ("InputError", "Doubt"):
            assert "code" in [word.arg for word in call.keywords], (path, call.lineno)


def test_only_one_module_spells_a_flag_outside_the_commands():
    for path, tree in TREES.items():
        if path.parts[0] not in ("cli", "spelling.py"):
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in set(ast.walk(tree)) - docstrings:
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    without_commands = re.sub(r"`geoidf [^`]*`", "", node.value)
                    assert not re.search(r"(?<![\w-])--[a-z]", without_commands), (path, node.lineno)


def test_every_setting_that_a_message_names_is_a_flag():
    from geoidf.cli.flags import FLAGS

    named = texts_passed({"setting"}, 0)
    for template in texts_passed({"worded"}, 0):
        named |= set(re.findall(r"(?<!{){(\w+)", template))
    assert len(named) > 50 and named <= {*FLAGS, *OF_A_BUILD}


def test_the_table_of_formulas_names_functions_and_tests_that_exist():
    manual = (PACKAGE.parent / "docs" / "methods.md").read_text("utf-8")
    named = re.findall(r"`([\w/]+\.py): (\w+)`", manual)
    assert len(named) > 50
    for file, name in named:
        root = PACKAGE.parent / "tests" if name.startswith("test_") else PACKAGE
        assert re.search(rf"^(def|class) {name}\b", (root / file).read_text("utf-8"), re.M), (file, name)
