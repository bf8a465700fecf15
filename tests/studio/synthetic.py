"""Synthetic folders of rain, and what the studio's tests do with them."""

import re

import pandas as pd

from tests.networks import daily_record

PLACES = {f"G{number}": (20 + 0.1 * (number % 3), 78 + 0.12 * (number // 3)) for number in range(6)}


def rain_of(number):
    """The gauges share most of their weather."""
    return (0.7 * daily_record(1996, 2015, seed=99) + 0.3 * daily_record(1996, 2015, seed=number)).round(1)


def write_clean(folder):
    (folder / "rain").mkdir(parents=True)
    for number, station in enumerate(PLACES):
        rain_of(number).to_csv(folder / "rain" / f"{station}.csv")
    stations = pd.DataFrame(PLACES, ["lat", "lon"]).T.rename_axis("station")
    stations.to_csv(folder / "stations.csv")
    return folder


def version_in(response):
    return re.search(r'name="version" value="(\w*)"', response.text)[1]
