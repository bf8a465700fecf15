"""Synthetic storm fields, known in every cell of 120 × 120 km, for testing areal factors against a truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import signal, stats

SIDE_KM, CELL_KM, WET_DAYS = 120, 2, 50
_CELLS = SIDE_KM // CELL_KM
_AXIS = (np.arange(_CELLS) + 0.5) * CELL_KM


@dataclass(frozen=True)
class StormFields:
    """`kind` is "cells", for round storms of radius `size_km`, or "rough", for fields of that correlation."""

    kind: str = "cells"
    size_km: float = 15
    gauges: int = 160
    years: int = 30
    seed: int = 0

    def _cells(self, random):
        count = 4
        east, north = random.uniform(-40, SIDE_KM + 40, (2, WET_DAYS, count, 1))
        radius = self.size_km * random.lognormal(0, 0.35, (WET_DAYS, count, 1))
        across, down = (np.exp(-(((_AXIS - centre) / radius) ** 2) / 2) for centre in (east, north))
        return np.einsum("ds,dsy,dsx->dyx", random.exponential(35, (WET_DAYS, count)), down, across)

    def _rough(self, random):
        wrapped = np.minimum(np.arange(128), 128 - np.arange(128)) * CELL_KM
        spectrum = np.fft.rfft2(np.exp(-np.hypot(wrapped, wrapped[:, None]) / self.size_km)).real.clip(0)
        noise = np.fft.rfft2(random.normal(size=(WET_DAYS, 128, 128)))
        normal = np.fft.irfft2(noise * np.sqrt(spectrum))[:, :_CELLS, :_CELLS]
        return random.gamma(8, 2, (WET_DAYS, 1, 1)) * np.log(np.maximum(0.7 / stats.norm.sf(normal), 1))

    @cached_property
    def fields(self):
        """By year, wet day, row and column."""
        random = np.random.default_rng(self.seed)
        make = self._cells if self.kind == "cells" else self._rough
        return np.array([make(random) for _ in range(self.years)], np.float32)

    def true_factor(self, area_km2):
        """Of a day, over every circle that lies within the square."""
        reach = np.arange(-_CELLS // 2, _CELLS // 2 + 1) * CELL_KM
        reach = reach[np.abs(reach) <= np.sqrt(area_km2 / np.pi) + CELL_KM / 2]
        # Cells on the rim count in part.
        disc = np.clip((np.sqrt(area_km2 / np.pi) - np.hypot(reach, reach[:, None])) / CELL_KM + 0.5, 0, 1)
        disc = (disc / disc.sum()).astype(np.float32)[None]

        def over_circles(fields):
            return signal.fftconvolve(fields, disc, "valid", axes=(1, 2))

        areal = np.mean([over_circles(year).max(axis=0) for year in self.fields])
        return float(areal / over_circles(self.fields.max(axis=1)).mean())

    def network(self, shifted=0.0):
        """Records and stations. That share of the gauges, the first ones, is booked a day late."""
        random = np.random.default_rng(self.seed + 1)
        rows, columns = np.divmod(random.choice(_CELLS**2, self.gauges, replace=False), _CELLS)
        ids = [f"SYN{number:04d}" for number in range(self.gauges)]
        days = pd.date_range("1991", f"{1990 + self.years}-12-31", name="date")
        rain = np.zeros((len(days), self.gauges))
        for year, fields in enumerate(self.fields):
            wet = np.flatnonzero(days.year == 1991 + year)[2 + random.choice(360, WET_DAYS, replace=False)]
            rain[wet] = fields[:, rows, columns]
        late = round(shifted * self.gauges)
        rain[:, :late] = np.roll(rain[:, :late], 1, axis=0)
        stations = pd.DataFrame(
            {"station": ids, "lat": _AXIS[rows] / 111.195, "lon": 30 + _AXIS[columns] / 111.195}
        )
        return {"records": pd.DataFrame(rain.round(1), days, ids), "stations": stations, "input_units": "mm"}
