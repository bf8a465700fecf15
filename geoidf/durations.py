"""Durations: observational days (`1d`) and sliding windows (`24h`, `15min`) are different quantities."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from geoidf.errors import InputError

MINUTES_PER_DAY, SECONDS_PER_DAY = 1440, 86_400
_MINUTES_PER_UNIT = {
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minutos", "menit", "minuten", "mn", "mns"), 1),
    **dict.fromkeys(
        ("h", "hr", "hrs", "hour", "hours", "hora", "horas", "heure", "heures", "stunden", "std", "jam"), 60
    ),
    **dict.fromkeys(
        ("d", "day", "days", "dia", "dias", "jour", "jours", "tag", "tage", "hari"), MINUTES_PER_DAY
    ),
}


@dataclass(frozen=True, order=True)
class Duration:
    """Sorts by length, with `1d` before `24h`."""

    minutes: float
    sliding: bool

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def is_sub_daily(self) -> bool:
        return self.minutes < MINUTES_PER_DAY

    def __str__(self) -> str:
        if not self.sliding:
            return f"{self.minutes / MINUTES_PER_DAY:g}d"
        return f"{self.hours:g}h" if self.minutes % 60 == 0 else f"{self.minutes:g}min"

    @property
    def in_words(self) -> str:
        """As an adjective: '1-day', '15-minute'."""
        number, unit = re.split(r"(?=[a-z])", str(self), maxsplit=1)
        return f"{number}-{ {'d': 'day', 'h': 'hour', 'min': 'minute'}[unit] }"

    @property
    def in_prose(self) -> str:
        """As `in_words`, for a sentence: 'one-day', '15-minute'."""
        return re.sub("^1-", "one-", self.in_words)

    @property
    def as_noun(self) -> str:
        """'one day', '15 minutes'."""
        number, unit = self.in_prose.rsplit("-", 1)
        return f"{number} {unit}" if number == "one" else f"{number} {unit}s"


ONE_DAY = Duration(MINUTES_PER_DAY, sliding=False)


def window(minutes: float) -> Duration:
    """A sliding window. Lengths rounded in a file (0.0167 h, 0.08 h) come back as whole minutes."""
    whole = round(minutes)
    near = abs(minutes - whole) <= min(0.21, 0.045 * whole)
    return Duration(float(whole) if near else round(minutes, 3), sliding=True)


def match_duration(text: str) -> Duration | None:
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?|\.\d+)[\s_-]*([a-z]+)\.?", text.strip().lower())
    if not found or found[2] not in _MINUTES_PER_UNIT:
        return None
    number = float(found[1].replace(",", "."))
    per_unit = _MINUTES_PER_UNIT[found[2]]
    if not 0.01 <= number * per_unit <= 366 * MINUTES_PER_DAY:
        return None
    if per_unit == MINUTES_PER_DAY:
        return Duration(number * per_unit, sliding=False) if number.is_integer() else None
    return window(number * per_unit)


def parse_duration(text: str | Duration) -> Duration:
    """
    >>> str(parse_duration("60 mins")), str(parse_duration("2-day"))
    ('1h', '2d')
    """
    duration = text if isinstance(text, Duration) else match_duration(str(text))
    if duration is None:
        raise InputError(
            f"{text!r} is not a duration. Write whole observational days as 1d or 2d, "
            "and sliding windows as 15min, 3h or 24h."
        )
    return duration


def parse_durations(texts: str | Duration | Iterable[str | Duration]) -> list[Duration]:
    """A list in the order given, without repeats. `1d-5d` stands for each day between.

    >>> [str(duration) for duration in parse_durations("1h,1d-3d")]
    ['1h', '1d', '2d', '3d']
    """
    if isinstance(texts, str | Duration):
        texts = str(texts).split(",")
    durations: list[Duration] = []
    for text in texts:
        days = re.fullmatch(r"\s*(\d{1,3})d?-(\d{1,3})d\s*", str(text))
        if days and int(days[1]) <= int(days[2]):
            durations += [parse_duration(f"{count}d") for count in range(int(days[1]), int(days[2]) + 1)]
        else:
            durations.append(parse_duration(text))
    return list(dict.fromkeys(durations))
