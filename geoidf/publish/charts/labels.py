"""Placing map labels one by one, each only where it touches no other."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from shapely import affinity

from geoidf.kinds import Array
from geoidf.publish.charts.figures import INK, font_for
from geoidf.publish.charts.lettering import Label, least_width, lettering_of

Spot = tuple[float, float, float]  # x and y in pixels, and the angle in degrees
_LABEL_SPACING_IN = 2.6  # along one isopleth
_SHORTEST_LINE_IN = 0.55
_WITHIN = 0.85  # the share of a district's name that must lie in the district
# From the middle of a district, in the name's widths and heights; the nearest first.
_STEPS = sorted(
    ((across, up) for across in (-0.5, 0, 0.5) for up in range(-4, 5)),
    key=lambda step: np.hypot(3 * step[0], step[1]),
)


class Labeller:
    """The axes must have their final size and limits."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._dpi = axes.figure.dpi
        self._frame = shapely.box(*axes.get_window_extent().extents)
        self._taken = np.array([], object)

    def pixels(self, shape: Any) -> Any:
        return shapely.transform(shape, self._axes.transData.transform)

    def keep_clear(self, lonlat: Array, radius_pt: float) -> None:
        discs = shapely.buffer(self.pixels(shapely.points(lonlat)), radius_pt * self._dpi / 72, quad_segs=2)
        self._taken = np.append(self._taken, discs)

    def _is_free(self, box: shapely.Geometry) -> bool:
        return self._frame.contains(box) and not shapely.intersects(box, self._taken).any()

    def place(
        self,
        text: str,
        spots: Any,
        within: shapely.Geometry | None = None,
        *,
        size: float,
        color: str = INK,
        weight: str = "normal",
        style: str = "normal",
    ) -> bool:
        """At the first free spot, if any. `spots` gives them from the label's width and height."""
        lettering = lettering_of(text, tuple(font_for(text)), size, weight, style)
        width, height = lettering.extent * self._dpi / 72 + 3
        for x, y, angle in spots(width, height):
            box = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
            if angle:
                box = affinity.rotate(box, angle)
            if self._is_free(box) and (within is None or within.intersection(box).area > _WITHIN * box.area):
                place = self._axes.transData.inverted().transform((x, y))
                self._axes.add_artist(
                    Label(lettering, *place, text, color=color, rotation=angle, zorder=9, clip_on=False)
                )
                self._taken = np.append(self._taken, box)
                return True
        return False

    def along(self, line: shapely.LineString, text: str, **style: Any) -> None:
        line = self.pixels(line)
        if line.length < _SHORTEST_LINE_IN * self._dpi:
            return
        count = max(round(line.length / (_LABEL_SPACING_IN * self._dpi)), 1)
        for stretch in range(count):

            def spots(width: float, _: float, stretch: int = stretch) -> Iterable[Spot]:
                for shift in (0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.4, -0.4):
                    at = (stretch + 0.5 + shift) / count * line.length
                    start, middle, end = shapely.get_coordinates(
                        shapely.line_interpolate_point(
                            line, np.maximum([at - width / 2, at, at + width / 2], 0)
                        )
                    )
                    if np.hypot(*(end - start)) > 0.93 * width:  # straight enough
                        yield *middle, (np.degrees(np.arctan2(*(end - start)[::-1])) + 90) % 180 - 90

            self.place(text, spots, **style)

    def inside(self, shape: shapely.Geometry, text: str, **style: Any) -> bool:
        shape = self.pixels(shape)
        if shape.area < (0.3 * self._dpi) ** 2:
            return False
        west, south, east, north = shape.bounds
        if east - west < _WITHIN * least_width(text, style["size"]) * self._dpi / 72:
            return False
        shape = shapely.make_valid(shape)

        def spots(width: float, height: float) -> Iterable[Spot]:
            """Without those that even the shape's bounding box could not hold, which is most of them."""
            if east - west < _WITHIN * width:
                return
            middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(shape.buffer(0), 2))[0]
            for x, y in (middle + np.multiply(_STEPS, (width, height))).tolist():
                across = min(x + width / 2, east) - max(x - width / 2, west)
                up = min(y + height / 2, north) - max(y - height / 2, south)
                if across > 0 and across * up > _WITHIN * width * height:
                    yield x, y, 0

        return self.place(text, spots, shape, **style)

    def beside(self, lon: float, lat: float, text: str, gap: float = 4, **style: Any) -> bool:
        x, y = self._axes.transData.transform((lon, lat))
        sides = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 0.6), (1, -0.6), (-1, 0.6), (-1, -0.6))
        return self.place(
            text,
            lambda width, height: (
                (x + across * (width / 2 + gap), y + up * (height / 2 + gap), 0) for across, up in sides
            ),
            **style,
        )
