"""`geoidf.init`: from a folder of files to its workflow."""

from pathlib import Path

import pandas as pd

from geoidf.api.arguments import PathLike
from geoidf.api.checking import public
from geoidf.errors import InputError, Refusal, counted, first_few
from geoidf.runtime.workers import Workers
from geoidf.runtime.writing import replacing
from geoidf.study.drafting import Study
from geoidf.study.survey import files_to_look_at, look_at

WORKFLOW = "study.toml"
_MANY_FILES = 100  # fewer are read before a worker has started
_LISTED_EACH = 5  # files of one role; more are counted


def _summary(table: pd.DataFrame) -> list[str]:
    lines = []
    for role, rows in table.groupby("role", sort=False):
        named = [f"{row.file} ({row.detail})" if row.detail else row.file for row in rows.itertuples()]
        if len(named) > _LISTED_EACH:
            named = [f"{counted(len(rows), 'file')}: {first_few(rows['file'], 3)}"]
        lines += [f"{str(role).capitalize()}: {text}" for text in named]
    return lines


@public
def init(folder: PathLike) -> pd.DataFrame:
    """Look at everything in a folder, and write its workflow, study.toml. An existing one is never replaced.

    Args:
        folder: It holds the rain data, and any stations table, boundary, districts and DEM.

    Returns:
        A row for each file, with the role that it was given. `attrs["workflow"]` is the new file's path, and
        `attrs["choices"]` the number of things in it that are left to choose.

    Example:
        >>> from pathlib import Path
        >>> Path("study").mkdir()
        >>> _ = Path("study/synthetic.csv").write_text("station,lat,lon,year,depth_mm\\nA,20,78,2001,61\\n")
        >>> geoidf.init("study")[["file", "role"]]
                    file    role
        0  synthetic.csv  maxima
    """
    root = Path(folder).expanduser().resolve()
    if not root.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds the rain data.")
    if (workflow := root / WORKFLOW).exists() or workflow.is_symlink():
        raise InputError(
            f"{Path(folder) / WORKFLOW} already exists. Edit it, or move it away to have a new one."
        )
    paths = files_to_look_at(root)
    with Workers() as workers:
        if len(paths) > _MANY_FILES:
            workers.start("geoidf.study.survey")
        study = Study(root, list(workers.map(look_at, paths, "surveying")))
    text = study.text()
    rows = [(study.name(file), study.role_of(file), file.detail) for file in study.found]
    table = pd.DataFrame(rows, columns=["file", "role", "detail"])
    if not table["role"].isin(["records", "maxima", "estimates"]).any():
        raise Refusal(
            f"{folder} holds no readings, maxima or estimates that geoidf can read. "
            "`geoidf inspect FILE` says more.",
            *_summary(table),
        )
    with replacing(workflow) as draft:
        draft.write_text(text, "utf-8", errors="replace")
    table.attrs |= {"workflow": str(workflow), "choices": study.choices, "summary": _summary(table)}
    return table
