"""`geoidf.build`: the stages of a build, then publishing, all in a draft beside the atlas."""

from pathlib import Path
from typing import Unpack

from geoidf.api.arguments import PathLike, public
from geoidf.api.atlas import Atlas
from geoidf.api.keywords import BuildKeywords
from geoidf.atlas.folder import building
from geoidf.atlas.stored import StoredAtlas
from geoidf.pipeline.build import write_atlas
from geoidf.pipeline.settings import load_settings
from geoidf.pipeline.sources import sources_of


@public
def build(workflow: PathLike | None = None, **settings: Unpack[BuildKeywords]) -> Atlas:
    """Build an atlas in the folder `out`, and return it.

    The keywords are the flags of `geoidf build` with underscores for hyphens, and they override the workflow
    file. Tables and layers may be paths or frames; `publish=False` skips the charts and pages.
    """
    chosen = load_settings(workflow, dict(settings))
    target = chosen.out.expanduser().resolve()
    with building(
        target, lambda: [source for _, source in sources_of(chosen) if isinstance(source, Path)]
    ) as draft:
        stored = write_atlas(chosen, draft)
        if chosen.publish:
            from geoidf.publish.publisher import Request, publish

            publish(stored, Request(stored.view()), draft)
    # This build's own manifest, in case another has already replaced it.
    return Atlas(StoredAtlas(target, stored.manifest, stored.manifest_text))
