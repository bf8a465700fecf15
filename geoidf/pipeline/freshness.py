"""Whether an atlas is of a study as it now stands."""

from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import GeoidfError
from geoidf.home import with_home
from geoidf.pipeline.reading import checksums
from geoidf.runtime.events import held_back
from geoidf.study.settings import Settings


def is_built_from(settings: Settings) -> bool:
    if (out := settings.output.out) is None:
        return False
    try:
        with held_back():
            manifest = StoredAtlas.open(with_home(out)).manifest
            if manifest.settings_digest != settings.digest():
                return False
            now, then = set(checksums(settings)), set(manifest.inputs)
    except (GeoidfError, OSError):
        return False
    return now <= then if settings.ghcn else now == then  # a build also lists the files that it fetched
