"""`geoidf.init`: from a folder of files to its workflow."""

from pathlib import Path

import pandas as pd

from geoidf.api.arguments import PathLike
from geoidf.api.checking import public
from geoidf.api.study import WORKFLOW, Study
from geoidf.errors import InputError
from geoidf.home import with_home
from geoidf.study.listing import summary


@public
def init(folder: PathLike, *, near: str | None = None) -> pd.DataFrame:
    """Look at everything in a folder, and write its workflow, study.toml. An existing one is never replaced.

    Args:
        folder: It holds the rain data, and any stations table, boundary, districts and DEM.
        near: A town, or a latitude and longitude. The study then takes NOAA's gauges within 100 km, too.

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
    root = with_home(folder).resolve()
    if not root.is_dir() and (near is None or root.exists()):
        raise InputError(f"{folder} is not a folder. Give the one that holds the rain data.")
    if (workflow := root / WORKFLOW).exists() or workflow.is_symlink():
        raise InputError(
            f"{Path(folder) / WORKFLOW} already exists. Edit it, or move it away to have a new one."
        )
    study = Study.open(folder, near=near)
    table = study.files
    table.attrs |= {
        "workflow": str(study.save()),
        "choices": len(study._still_asked()),
        "summary": summary(table) + study._public_gauges(),
    }
    return table
