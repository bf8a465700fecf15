"""What a column's header means, however it is spelled, and the unit that it states."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from geoidf.durations import match_duration
from geoidf.errors import InputError, first_few, suggest

_UNITS = (
    ("0.1mm", r"(?:0[.,]1|1/10|tenths?(?: of)?(?: an?)?) ?(?:mm|millimet\w+)|tenths"),
    ("mm", r"mm|millimet\w+"),
    ("cm", r"cms?|centimet\w+"),
    ("in", r"inch(?:es)?|in(?= ?$| ?[)\]/]| per)"),
    ("h", r"(?<=duration )\(?(?:in )?(?:h|hrs?|hours?)|(?<=duration\()(?:h|hrs?|hours?)"),
    ("min", r"(?<=duration )\(?(?:in )?(?:mins?|minutes?)|(?<=duration\()(?:mins?|minutes?)"),
    ("d", r"(?<=duration )\(?(?:in )?(?:d|days?)|(?<=duration\()(?:d|days?)"),
    ("ft", r"ft|feet"),
    ("m", r"(?<=[a-z] )m$|(?<=[(\[])m(?=[)\]])|met(?:re|er)s"),
)


@dataclass(frozen=True)
class Header:
    text: str
    words: str  # lower case, without accents, brackets or units
    unit: str | None

    @property
    def key(self) -> str:
        return re.sub(r"[^a-z0-9]", "", self.words)

    @property
    def year(self) -> int | None:
        found = re.fullmatch(r"(?:x|y|yr|year)?([12]\d{3})", self.key)
        return int(found[1]) if found else None


@lru_cache(maxsize=4096)
def read_header(text: str) -> Header:
    """
    >>> header = read_header("Rainfall (inches)")
    >>> header.key, header.unit
    ('rainfall', 'in')
    """
    words = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).casefold()
    words = "".join(letter for letter in words if not unicodedata.combining(letter))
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


class Vocabulary:
    """The roles that columns can play, and how each is spelled.

    Spellings have no case, accents, spaces or units, and a bar parts better from worse. A role's test, if it
    has one, marks further headers as its best. `preferred` is the name that messages suggest for a role.
    """

    def __init__(
        self,
        spellings: Mapping[str, str],
        tests: Mapping[str, Callable[[Header], bool]] | None = None,
        preferred: Mapping[str, str] | None = None,
    ) -> None:
        self.ranks = {
            role: {word: rank for rank, tier in enumerate(words.split("|")) for word in tier.split()}
            for role, words in spellings.items()
        }
        self._tests, self.preferred = tests or {}, preferred or {}
        self._known = {word for ranks in self.ranks.values() for word in ranks if len(word) > 1}

    def rank(self, role: str, header: Header) -> int | None:
        return 0 if role in self._tests and self._tests[role](header) else self.ranks[role].get(header.key)

    def knows(self, header: Header) -> bool:
        return header.key in self._known or (
            len(header.words.split()) <= 5 and any(test(header) for test in self._tests.values())
        )


class Headers(Sequence[Header]):
    """A table's headers, with the user's choices (`--columns role=header`) before the usual spellings."""

    def __init__(
        self, source: str, texts: Sequence[str], chosen: Mapping[str, str], vocabulary: Vocabulary
    ) -> None:
        self.source, self.vocabulary = source, vocabulary
        self._headers = [read_header(text) for text in texts]
        self._chosen = chosen
        for role in chosen:
            if role not in (roles := vocabulary.ranks):
                raise InputError(
                    f"--columns has no role {role!r}.{suggest(role, roles)} Roles: {', '.join(roles)}."
                )

    def __len__(self) -> int:
        return len(self._headers)

    def __getitem__(self, index: int) -> Header:  # type: ignore[override]
        return self._headers[index]

    @property
    def listed(self) -> str:
        return first_few((header.text for header in self if header.text), 15)

    def candidates(self, role: str) -> list[int]:
        """The columns that fit the role best."""
        wanted = self._chosen.get(role, "").strip().casefold()
        if chosen := [i for i, header in enumerate(self) if wanted and header.text.casefold() == wanted]:
            return chosen
        taken = {text.strip().casefold() for text in self._chosen.values()}
        ranks = {}
        for i, header in enumerate(self):
            if header.text.casefold() in taken:
                continue
            if (rank := self.vocabulary.rank(role, header)) is not None:
                ranks[i] = rank
        return [i for i, rank in ranks.items() if rank == min(ranks.values())]

    def find(self, role: str) -> int | None:
        found = self.candidates(role)
        if len(found) > 1 and role not in ("name", "site", "elevation", "state"):
            texts = [self[i].text for i in found]
            raise InputError(
                f"{self.source} has several columns that could be the {role}: {first_few(texts)}. "
                f'Choose one with --columns "{role}={texts[0]}", or remove the others.'
            )
        return found[0] if found else None

    def need(self, role: str) -> int:
        found = self.find(role)
        if found is None:
            raise InputError(
                f"{self.source} has no {role} column; its columns are {self.listed}. "
                f"Rename one to {self.vocabulary.preferred.get(role, role)}, or name it with --columns "
                f"{role}=HEADER."
            )
        return found

    def station(self) -> int | None:
        """The column that tells gauges apart: an id if there is one, or else a name."""
        found = self.find("station")
        return self.find("name") if found is None else found
