"""A network's readings, and those of them that can give a duration."""

from dataclasses import dataclass

from geoidf.design.series import GaugeSeries
from geoidf.durations import MINUTES_PER_DAY, Duration, window
from geoidf.errors import first_few


@dataclass(frozen=True)
class Readings:
    gauges: list[GaugeSeries]  # one that was read at two steps is there twice. Positions may be NaN
    trusted: set[str]
    season: str
    from_grid_cells: bool

    def for_duration(self, duration: Duration, least_steps: int = 1) -> list[GaugeSeries]:
        """Those that can give it. Daily gauges and recorders are not mixed: their days end at other hours."""
        fitting = [
            gauge
            for gauge in self.gauges
            if duration.minutes % gauge.step_min == 0 and duration.minutes >= least_steps * gauge.step_min
        ]
        daily = [gauge for gauge in fitting if gauge.step_min == MINUTES_PER_DAY]
        recorders = [gauge for gauge in fitting if gauge.step_min < MINUTES_PER_DAY]
        return recorders if duration.sliding else max(daily, recorders, key=len)

    @property
    def steps_in_words(self) -> str:
        steps = sorted({gauge.step_min for gauge in self.gauges})
        return first_few("daily" if step == MINUTES_PER_DAY else f"every {window(step)}" for step in steps)
