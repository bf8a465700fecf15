"""The numbers that the page's scripts share with Python. They import each from constants.js."""

import json

from geoidf import kinds, sphere
from geoidf.atlas import caveats
from geoidf.atlas.designs import catchments, storms
from geoidf.design import areal, climate
from geoidf.frequency import across_durations, limits, nomogram
from geoidf.publish.charts import figures
from geoidf.spatial import isopleths, quadrature

_SHARED = {
    kinds: ["Z_90", "MM_PER_UNIT"],
    sphere: ["EARTH_RADIUS_KM"],
    nomogram: ["FACTOR_PERIODS", "FLOOR", "MOST_OF_THE_WAY", "NO_RAIN", "LEAST_RAIN_MM"],
    limits: ["LOG_GAMMA_SERIES", "SHAPE_STEP", "MOST_DRY", "WIDEST_DRY", "LEAST_LEVERAGE"],
    across_durations: ["NOTABLE_ADJUSTMENT"],
    areal: ["FEH", "TP29", "ARR", "STAND_IN"],
    climate: ["DEGREES_RANGE"],
    caveats: ["LEAST_FAR_SHARE"],
    catchments: ["LEAST_OUTSIDE"],
    storms: ["NOTABLE_MISS", "FINEST_SHARE"],
    isopleths: ["LADDERS", "MOST_LEVELS", "SLIVER"],
    quadrature: ["LEAST_ROWS", "MOST_ROWS", "LEAST_PART_ROWS"],
    figures: ["PALETTE_STEPS"],
}


def constants_script() -> str:
    return "".join(
        f"export const {name} = {json.dumps(getattr(module, name))};\n"
        for module, names in _SHARED.items()
        for name in names
    )
