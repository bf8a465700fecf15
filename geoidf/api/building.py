"""`geoidf.build` and `geoidf.demo`: a build's stages, then publishing, all in a draft beside the atlas."""

from pathlib import Path
from threading import Event
from typing import Unpack

from geoidf.api.arguments import PathLike
from geoidf.api.atlas import Atlas
from geoidf.api.checking import public
from geoidf.api.keywords import BuildKeywords
from geoidf.api.rebuilding import movement_words
from geoidf.atlas.folder import building
from geoidf.atlas.stored import StoredAtlas
from geoidf.bundled import bundled
from geoidf.errors import InputError
from geoidf.home import with_home
from geoidf.runtime.events import DEPTHS_MOVED, Listener, check_cancelled, listening, note
from geoidf.runtime.workers import Workers
from geoidf.spelling import worded
from geoidf.study.settings import Settings
from geoidf.study.workflow import load_settings

_LARGE_INPUT_BYTES = 100_000  # reading these, the workers can start meanwhile


def _start_if_worthwhile(workers: Workers, settings: Settings) -> None:
    """Before this process imports its own machinery, so that the two overlap."""
    sources = settings.each_source()
    given = [file for source in sources for file in [*source.maxima, *source.records]]
    size = sum(path.stat().st_size for path in given if isinstance(path, Path) and path.is_file())
    if settings.output.publish or size > _LARGE_INPUT_BYTES:
        workers.start("geoidf.pipeline.build")
    if settings.output.publish:
        workers.will_need(
            "geoidf.publish.publisher", "geoidf.publish.report", "geoidf.publish.web.page", "folium"
        )
    if not any(source.records for source in sources):  # or they help to read those first
        workers.let_import()


def _write(settings: Settings, draft: Path, workers: Workers) -> StoredAtlas:
    from geoidf.pipeline.build import write_atlas
    from geoidf.pipeline.storing import finish_rasters

    stored = write_atlas(settings, draft, workers)
    if settings.output.publish:
        from geoidf.publish.publisher import Request, publish

        publish(stored, Request(stored.view()), draft, workers)
    finish_rasters(stored, workers)
    return stored


def build_from(settings: Settings, on_event: Listener | None, cancel: Event | None) -> Atlas:
    if (out := settings.output.out) is None:
        raise InputError(worded("Name the atlas folder with {out}, or with 'out' in the workflow."))
    target = with_home(out).resolve()

    def input_files() -> list[Path]:
        from geoidf.study.input_files import sources_of

        return [source for _, source in sources_of(settings) if isinstance(source, Path)]

    with listening(on_event, cancel):
        with building(target, input_files) as draft, Workers() as workers:
            _start_if_worthwhile(workers, settings)
            stored = _write(settings, draft, workers)
            moved = movement_words(stored, target)
            check_cancelled()  # for the last time: once the atlas moves in, it moves in whole
        if moved:
            note(DEPTHS_MOVED, moved)
    # This build's own manifest, in case another has already replaced it.
    return Atlas(StoredAtlas(target, stored.manifest, stored.manifest_text))


@public
def build(
    workflow: PathLike | None = None,
    *,
    on_event: Listener | None = None,
    cancel: Event | None = None,
    **settings: Unpack[BuildKeywords],
) -> Atlas:
    """Build an atlas from records, annual maxima or ready-made estimates.

    Args:
        workflow: A TOML file of settings.
        on_event: It is called with each `Notice` and `Progress`, in the thread that builds.
        cancel: A `threading.Event`. Once it is set, the build raises `Cancelled` and leaves nothing.
        **settings: The flags of `geoidf build` with underscores for hyphens, which override the workflow.
            `out` is the atlas's folder. Tables and layers may be paths or frames, and `publish=False` skips
            the charts and pages.

    Returns:
        The new atlas.

    Example:
        >>> import pandas as pd
        >>> synthetic = pd.DataFrame({"station": list("ABCDE"), "lat": [19, 19, 20, 21, 21]})
        >>> synthetic = synthetic.assign(lon=[77, 79, 78, 77, 79], x2_mm=[80, 85, 90, 95, 99], x100_mm=200)
        >>> geoidf.build(estimates=synthetic, out="synthetic", resolution=10, publish=False).durations
        ['1d']
    """
    return build_from(load_settings(workflow, settings), on_event, cancel)


@public
def demo(*, out: PathLike | None = None, synthetic: bool = False, publish: bool = True) -> Atlas:
    """Build the Kumaon and Garhwal example, from 24 published gauges.

    Args:
        out: The folder to write; by default geoidf-demo, or with `synthetic` geoidf-study.
        synthetic: Instead, write the raw files of the tutorial's made-up basin, and build them in atlas/.
        publish: Make the charts and pages too.

    Returns:
        The new atlas.

    Example:
        >>> len(geoidf.demo(out="demo", publish=False).stations)
        24
    """
    if synthetic:
        from geoidf.api.synthetic_study import write_study

        return build(write_study(with_home(out or "geoidf-study")), publish=publish)
    return build(bundled("workflows/kumaon-garhwal.toml"), out=out or "geoidf-demo", publish=publish)
