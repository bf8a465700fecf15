"""Which pictures the report has. This needs no matplotlib, so that drawing them can be shared out at once."""

from geoidf.atlas.stored import StoredAtlas

DEPTH_PICTURES = {"2yr": 2, "100yr": 100}  # of the principal duration, by their return periods


def picture_names(stored: StoredAtlas) -> list[str]:
    names = [*DEPTH_PICTURES, "gauges"]
    if not stored.choices.estimates:
        names.append("years")
    if stored.manifest.is_of_few_gauges:
        return names
    names.append("validation")
    if stored.manifest.durations[str(stored.principal)].surfaces.kriged:
        names.append("variogram")
    return names
