"""What a column's header means, however it is spelled, and the unit that it states."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from geoidf.cures import Cure, Doubt
from geoidf.durations import match_duration
from geoidf.errors import InputError, first_few, suggest
from geoidf.spelling import setting, settings_in_words, worded
from geoidf.tables.words import letters_of, month_number, unaccented

_UNITS = (
    ("0.1mm", r"(?:0[.,]1|1/10|tenths?(?: of)?(?: an?)?) ?(?:mm|millimet\w+)|tenths"),
    ("0.01in", r"hundredths(?: of(?: an)?)? inch(?:es)?"),
    ("mm", r"mm|mill?imet\w+|मिमी|मि\.मी\.?|मिलीमीटर"),
    ("cm", r"cms?|centimet\w+"),
    ("in", r"inch(?:es)?|pulgadas|polegadas|in\.?(?= ?$| ?[)\]/]| per)"),
    ("h", r"(?<=duration )\(?(?:in )?(?:h|hrs?|hours?)|(?<=duration\()(?:h|hrs?|hours?)"),
    ("min", r"(?<=duration )\(?(?:in )?(?:mins?|minutes?)|(?<=duration\()(?:mins?|minutes?)"),
    ("d", r"(?<=duration )\(?(?:in )?(?:d|days?)|(?<=duration\()(?:d|days?)"),
    ("ft", r"ft|feet"),
    ("m", r"(?<=[a-z] )m$|(?<=[(\[])m(?=[)\]])|met(?:re|er)s"),
)
NONE = "none"  # as in station=none: no column has that role


@dataclass(frozen=True)
class Header:
    text: str
    words: str  # lower case, without accents, brackets or units
    unit: str | None

    @cached_property
    def key(self) -> str:
        return letters_of(self.words)

    @cached_property
    def year(self) -> int | None:
        found = re.fullmatch(r"(?:x|y|yr|year)?([12]\d{3})", self.key)
        return int(found[1]) if found else None


def _in_one_script(text: str) -> str:
    """Of a header such as 年/Year, the half in Latin letters."""
    halves = text.split("/")
    latin = [half for half in halves if re.search("[A-Za-z]{3}", half)]
    has_other_script = any(re.fullmatch(r"[^\x00-\u036f]+", half.replace(" ", "")) for half in halves)
    return latin[0] if len(halves) == 2 and len(latin) == 1 and has_other_script else text


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """
    >>> header = read_header("Rainfall (inches)")
    >>> header.key, header.unit
    ('rainfall', 'in')
    """
    words = unaccented(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _in_one_script(text)))
    words = re.sub(r"[\s_]+", " ", words).strip(" #*:.")
    words = re.sub(r"(?<=[a-z]{4})mm$", " mm", words)
    unit = None
    if not re.search(r"dd.mm|mm.dd|yy.?mm|hh.mm", words):
        for name, pattern in _UNITS:
            rest, count = re.subn(
                rf"(?:\bin )?(?<![a-z])(?:{pattern})(?![a-z])(?: ?(?:/|per) ?(?:h|hr|day)\b)?", " ", words
            )
            if count:
                unit, words = name, rest
                break
    bare = re.sub(r"[(\[].*?[)\]]|[()\[\]]", " ", words)
    inside = re.search(r"[(\[]\s*(\d[^)\]]*)[)\]]", words)  # 'Rainfall (24 h)' keeps its duration
    if inside and match_duration(inside[1]):
        bare += inside[1]
    return Header(text, " ".join(bare.split()), unit)


def positions_of(columns: Sequence[int]) -> str:
    """As `--columns` takes them.

    >>> [positions_of(columns) for columns in ([2], [2, 3, 4], [2, 4, 6], [0, 1, 5])]
    ['#3', '#3-#5', '#3-#7/2', '#1+#2+#6']
    """
    steps = {later - earlier for earlier, later in pairwise(columns)}
    if len(columns) < 3 or len(steps) > 1 or (step := steps.pop()) < 1:
        return "+".join(f"#{column + 1}" for column in columns)
    return f"#{columns[0] + 1}-#{columns[-1] + 1}" + (f"/{step}" if step > 1 else "")


class Vocabulary:
    """The roles that columns can play, and how each is spelled.

    Spellings have no case, accents, spaces or units, and a bar parts better from worse. A role's test, if it
    has one, marks further headers as its best.
    """

    def __init__(
        self,
        spellings: Mapping[str, str],
        tests: Mapping[str, Callable[[Header], bool]] | None = None,
    ) -> None:
        self.ranks = {
            role: {
                letters_of(word): rank for rank, tier in enumerate(words.split("|")) for word in tier.split()
            }
            for role, words in spellings.items()
        }
        self._tests = tests or {}
        self._known = {word for ranks in self.ranks.values() for word in ranks if len(word) > 1}

    def rank(self, role: str, header: Header) -> int | None:
        """Lower is better. A header in two languages, as Fecha/Date, counts if both halves have the role."""
        if role in self._tests and self._tests[role](header):
            return 0
        ranks = self.ranks.get(role, {})
        if header.key not in ranks and "/" in header.words:
            halves = [ranks.get(letters_of(half), -1) for half in header.words.split("/")]
            return min(halves) if min(halves) >= 0 else None
        return ranks.get(header.key)

    def knows(self, header: Header) -> bool:
        return (
            header.key in self._known
            or bool(month_number(header.text))
            or (len(header.words.split()) <= 5 and any(test(header) for test in self._tests.values()))
        )


@lru_cache(maxsize=256)
def _ranks_of(vocabulary: Vocabulary, role: str, texts: tuple[str, ...]) -> list[tuple[int, int]]:
    """The columns that fit a role, each with its rank. An office's files mostly share their headers."""
    ranks = (vocabulary.rank(role, read_header(text)) for text in texts)
    return [(column, rank) for column, rank in enumerate(ranks) if rank is not None]


class Headers(Sequence[Header]):
    """A table's headers, with the user's choices (`--columns role=header`) before the usual spellings."""

    def __init__(
        self,
        source: str,
        texts: Sequence[str],
        chosen: Mapping[str, str],
        vocabulary: Vocabulary,
        *,
        is_strict: bool = False,
    ) -> None:
        """If it `is_strict`, a column that is not chosen has a role only by a header that leaves no doubt."""
        self._is_strict = is_strict
        self.source, self.vocabulary = source, vocabulary
        self._headers = [read_header(text) for text in texts]
        self._texts = tuple(texts)
        self._bare = [letters_of(text) for text in texts]
        self.named = {role: self.called(text.strip()) for role, text in chosen.items()}
        self.declined = {role for role, text in chosen.items() if text == NONE and not self.named[role]}
        for role in chosen:
            if role not in (roles := vocabulary.ranks) and not match_duration(role):
                raise InputError(
                    worded("{columns} has no role ")
                    + f"{role!r}.{suggest(role, roles)} Roles: {', '.join(roles)}; or a duration.",
                    code="unknown-role",
                )

    def called(self, text: str) -> list[int]:
        """The columns with this header; or those at #3, at #3-#9, at every second of #3-#9/2, or at #3+#7."""
        found = [
            column for column, header in enumerate(self) if text and header.text.casefold() == text.casefold()
        ]
        if not found and (run := re.fullmatch(r"#([1-9]\d*)(?:-#?(\d+)(?:/([1-9]\d*))?)?", text)):
            last = int(run[2] or run[1])
            return list(range(int(run[1]) - 1, last, int(run[3] or 1))) if last <= len(self) else []
        if not found and "+" in text and all(parts := list(map(self.called, text.split("+")))):
            return [column for part in parts for column in part]
        return found or [
            column
            for column, header in enumerate(self)
            if text and header.text.casefold().startswith(f"{text.casefold()} (")
        ]

    def with_roles(self, roles: Mapping[str, int]) -> "Headers":
        """The same, with these roles settled unless the user has named other columns for them."""
        settled = copy(self)
        taken = {column for columns in self.named.values() for column in columns}
        settled.named = {
            role: [column]
            for role, column in roles.items()
            if column not in taken and role not in self.declined
        }
        settled.named |= {role: columns for role, columns in self.named.items() if columns}
        return settled

    def without(self, *roles: str) -> "Headers":
        """The same, with no column in these roles."""
        rest = copy(self)
        rest.named = {role: columns for role, columns in self.named.items() if role not in roles}
        rest.declined = self.declined | set(roles)
        return rest

    def with_column(self, role: str) -> "Headers":
        """With one more, which has this role."""
        longer = Headers(
            self.source, [*self._texts, f"({role})"], {}, self.vocabulary, is_strict=self._is_strict
        )
        longer.named, longer.declined = self.named | {role: [len(self)]}, self.declined
        return longer

    def naming(self, role: str, column: int) -> Cure:
        """The setting that gives a column this role: by its header if any shell takes that as it is."""
        text = self[column].text
        plain = re.fullmatch(r"[\w.:-]+", text) and self.called(text) == [column]
        return {"columns": {role: text if plain else f"#{column + 1}"}}

    def setting_for(self, role: str, column: int) -> str:
        return settings_in_words(self.naming(role, column))

    def column(self, pattern: str) -> int | None:
        """The first whose whole header, as bare letters and digits, fits the pattern."""
        fits = re.compile(pattern).fullmatch
        return next((column for column, text in enumerate(self._bare) if fits(text)), None)

    def __iter__(self) -> Iterator[Header]:
        return iter(self._headers)

    def __len__(self) -> int:
        return len(self._headers)

    def __getitem__(self, index: int) -> Header:  # type: ignore[override]
        return self._headers[index]

    @property
    def listed(self) -> str:
        return first_few((header.text for header in self if header.text), 15)

    def candidates(self, role: str) -> list[int]:
        """The columns that fit the role best."""
        if self.named.get(role):
            return self.named[role]
        if role in self.declined:
            return []
        taken = {column for columns in self.named.values() for column in columns}
        fitting = _ranks_of(self.vocabulary, role, self._texts)
        ranks = {number: rank for number, rank in fitting if number not in taken}
        best = [number for number, rank in ranks.items() if rank == min(ranks.values())]
        if self._is_strict and role != "flag":  # a bad reading must not pass for want of its column's name
            return best if len(best) == 1 and (ranks[best[0]] == 0 or role in ("station", "name")) else []
        return best

    def find(self, role: str) -> int | None:
        found = self.candidates(role)
        if len(found) > 1 and role not in ("name", "site", "elevation", "state"):
            texts = [self[column].text for column in found]
            raise Doubt(
                f"{self.source} has several columns that could be the {role}: {first_few(texts)}.",
                "Choose one, as with " + self.setting_for(role, found[0]) + ".",
                [self.naming(role, column) for column in found],
                code="several-columns",
            )
        return found[0] if found else None

    def need(self, role: str) -> int:
        found = self.find(role)
        if found is None:
            raise Doubt(
                f"{self.source} has no {role} column; its columns are {self.listed}.",
                cures=[self.naming(role, column) for column in range(len(self))],
                otherwise=f"If one of them is the {role}, name it with "
                + setting("columns", {role: "HEADER"})
                + worded(". If those are not its headers, give their line with {header_row}."),
                code="no-column",
            )
        return found

    def station(self) -> int | None:
        """The column that tells gauges apart: an id if there is one, or else a name."""
        if "station" in self.declined:
            return None
        found = self.find("station")
        return self.find("name") if found is None else found
