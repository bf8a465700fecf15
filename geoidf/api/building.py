"""`geoidf.build`: the stages of a build, then publishing, all inside one staged folder."""

import os
from typing import Any

from geoidf.atlas.folder import staged
from geoidf.atlas.query import Atlas
from geoidf.pipeline.build import write_atlas
from geoidf.pipeline.settings import load_settings


def build(workflow: str | os.PathLike[str] | None = None, **settings: Any) -> Atlas:
    """Build an atlas in the folder `out`, and return it.

    The keywords are the flags of `geoidf build` with underscores for hyphens (docs/commands.md), and they
    override the workflow file. Tables may be paths or data frames; `publish=False` skips charts and pages.
    Warnings and notes go to the logger named 'geoidf', and stay in atlas.json.
    """
    chosen = load_settings(workflow, settings)
    target = chosen.out.expanduser().resolve()
    with staged(target) as root:
        stored = write_atlas(chosen, root)
        if chosen.publish:
            from geoidf.publish.publisher import Request, publish

            publish(stored, Request())
    return Atlas.open(target)
