"""`geoidf.build`: the stages of a build, then publishing, all in a draft beside the atlas."""

from pathlib import Path
from typing import Unpack

from geoidf.api.arguments import PathLike, public
from geoidf.api.atlas import Atlas
from geoidf.api.keywords import BuildKeywords
from geoidf.atlas.folder import building
from geoidf.atlas.stored import StoredAtlas
from geoidf.pipeline.settings import Settings, load_settings
from geoidf.workers import Workers

_LARGE_INPUT_BYTES = 100_000  # reading these, the workers can start meanwhile


def _start_if_worthwhile(workers: Workers, settings: Settings) -> None:
    """Before this process imports its own machinery, so that the two overlap."""
    files = [source for source in [*settings.maxima, *settings.records] if isinstance(source, Path)]
    if settings.publish:
        workers.start("geoidf.pipeline.build", "geoidf.publish.publisher")
    elif sum(path.stat().st_size for path in files if path.is_file()) > _LARGE_INPUT_BYTES:
        workers.start("geoidf.pipeline.build")


@public
def build(workflow: PathLike | None = None, **settings: Unpack[BuildKeywords]) -> Atlas:
    """Build an atlas in the folder `out`, and return it.

    The keywords are the flags of `geoidf build` with underscores for hyphens, and they override the workflow
    file. Tables and layers may be paths or frames; `publish=False` skips the charts and pages.
    """
    chosen = load_settings(workflow, dict(settings))
    target = chosen.out.expanduser().resolve()

    def input_files() -> list[Path]:
        from geoidf.pipeline.sources import sources_of

        return [source for _, source in sources_of(chosen) if isinstance(source, Path)]

    with building(target, input_files) as draft, Workers() as workers:
        _start_if_worthwhile(workers, chosen)
        from geoidf.pipeline.build import write_atlas

        stored = write_atlas(chosen, draft, workers)
        if chosen.publish:
            from geoidf.publish.publisher import Request, publish

            publish(stored, Request(stored.view()), draft, workers)
    # This build's own manifest, in case another has already replaced it.
    return Atlas(StoredAtlas(target, stored.manifest, stored.manifest_text))
