"""The line in which a rebuild says how far its depths moved."""

from contextlib import suppress
from pathlib import Path

from geoidf.atlas.comparisons.movement import movement
from geoidf.atlas.folder import is_atlas
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import AtlasError, InputError
from geoidf.runtime.events import held_back

_NO_MOVE_PCT = 0.1


def movement_words(new: StoredAtlas, replaced: Path) -> str:
    """Blank if the folder holds no atlas that can be read."""
    if not is_atlas(replaced):
        return ""
    with suppress(AtlasError, InputError, OSError), held_back():
        if (moved := movement(new, StoredAtlas.open(replaced))) is None:
            return "The atlas that this replaced had no depth at the same place and duration."
        most_pct = 100 * (moved.to_mm / moved.from_mm - 1)
        if abs(most_pct) < _NO_MOVE_PCT:
            return f"No depth moved by {_NO_MOVE_PCT}% from the atlas that this replaced."
        return (
            f"From the atlas that this replaced, depths moved by a median of {moved.median_pct:+.1f}%, and "
            f"most near gauge {moved.gauge}: the {moved.duration.in_prose}, {moved.period}-year depth at "
            f"lat {moved.lat:.3f}, lon {moved.lon:.3f} went from {moved.from_mm:.1f} to {moved.to_mm:.1f} "
            f"mm ({most_pct:+.1f}%)."
        )
    return ""
