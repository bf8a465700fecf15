"""The shipped sea, towns and heights, against places whose facts are in any atlas."""

import numpy as np
import pytest
from affine import Affine

from geoidf.bundled import bundled
from geoidf.gis import world


def test_the_files_take_8_mb_or_less():
    assert 0 < sum(path.stat().st_size for path in bundled("data/world").iterdir()) <= 8e6


@pytest.mark.parametrize(
    ("lat", "lon", "least_m", "most_m"),
    [
        (12.97, 77.59, 820, 980),  # Bengaluru, 920 m
        (39.74, -104.99, 1500, 1750),  # Denver, 1,609 m
        (-18.0, -68.0, 3600, 4100),  # the Altiplano
        (-17.7, 177.9, 400, 1100),  # the middle of Viti Levu, written either way round
        (-17.7, 177.9 - 360, 400, 1100),
        (15.0, 65.0, 0, 0),  # the Arabian Sea
    ],
)
def test_heights(lat, lon, least_m, most_m):
    heights = world.heights_m(Affine(0.02, 0, lon - 0.03, 0, -0.02, lat + 0.03), (3, 3))
    assert least_m <= heights[1, 1] <= most_m


@pytest.mark.parametrize("box", [(177, -19, 183, -15), (120, -50, 250, 10), (0, -90, 360, 90)])
def test_the_sea_is_whole_across_the_antimeridian_at_any_scale(box):
    mask, lats, lons = world.sea_mask(box, 1200)
    assert mask.shape == (len(lats), len(lons)) and len(lons) <= 1210

    def is_sea(lat, lon):
        return mask[np.abs(lats - lat).argmin(), np.abs(lons - lon).argmin()]

    assert not is_sea(-17.8, 178)  # Viti Levu
    assert is_sea(-15.2, 181) and is_sea(-18.9, 177.1)


def test_towns_come_greatest_first_and_keep_names_that_look_like_blanks():
    towns = world.towns()
    assert towns["population"].is_monotonic_decreasing
    nan = towns[towns["name"] == "Nan"].iloc[0]
    assert (nan["country"], round(nan["lat"], 1), round(nan["lon"], 1)) == ("Thailand", 18.8, 100.8)
