"""Gauges' series with their gaps, for a first look."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from geoidf.publish.charts.figures import DISTINCT, font_for, new_figure, styled

_GAP = "#f3c9a8"


@styled
def series_figure(series: Mapping[str, pd.Series], gauges: int, into: Figure | None = None) -> Figure:
    """Each series is by day, or by year. `gauges` counts those not drawn too."""
    figure = new_figure((10, 1.1 + 1.7 * len(series)), into, constrained=True)
    for axes, (name, values) in zip(
        figure.subplots(len(series), squeeze=False)[:, 0], series.items(), strict=True
    ):
        by_day = isinstance(values.index, pd.DatetimeIndex)
        x = values.index.to_numpy()
        wet = (values > 0).to_numpy()
        axes.vlines(x[wet], 0, values[wet], color=DISTINCT[0], linewidth=0.7 if by_day else 3)
        half = np.timedelta64(12, "h") if by_day else 0.5
        edges = np.flatnonzero(np.diff(values.isna().to_numpy(), prepend=False, append=False)).reshape(-1, 2)
        spans = [(x[first] - half, x[after - 1] - x[first] + 2 * half) for first, after in edges]
        axes.set(xlim=(x[0] - half, x[-1] + half), ylim=(0, None), ylabel="mm a day" if by_day else "mm")
        if spans:
            axes.broken_barh(spans, axes.get_ylim(), facecolor=_GAP, edgecolor=_GAP, linewidth=0.3, zorder=0)
        axes.xaxis.set_major_locator(locator := AutoDateLocator() if by_day else MaxNLocator(integer=True))
        if by_day:
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        axes.set_title(name, loc="left", size=10, family=font_for(name))
    shown = f"The first {len(series)} of {gauges:,} series" if gauges > len(series) else None
    keys = [Patch(color=DISTINCT[0], label="Rain"), Patch(color=_GAP, label="No usable reading")]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, title=shown)
    return figure
