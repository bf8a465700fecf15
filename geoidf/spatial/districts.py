"""District-average ratios, and matching districts by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoidf.kinds import Array


def name_key(name: str) -> str:
    """A name without case, accents, spaces or punctuation.

    >>> name_key("Rae-Bareli") == name_key("RAE BARELI")
    True
    """
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", "and"))
    return "".join(
        letter
        for letter in letters
        if unicodedata.category(letter)[0] in "LNM" and not "\u0300" <= letter <= "\u036f"
    )


def unique_labels(names: Sequence[str], states: Sequence[str]) -> list[str]:
    """Districts of one name are told apart by their state, or else by number."""
    repeats = Counter(names)
    labels = [
        f"{name} ({state})" if repeats[name] > 1 and state else name
        for name, state in zip(names, states, strict=True)
    ]
    repeats = Counter(labels)
    seen = Counter[str]()
    for row, label in enumerate(labels):
        if repeats[label] > 1:
            seen[label] += 1
            labels[row] = f"{label} ({seen[label]})"
    return labels


def district_means(values: Array, district: Array, count: int, regional: float) -> tuple[Array, Array]:
    """Each district's mean of its gauges' values, or `regional` if it has none; and its gauge count."""
    placed = district >= 0
    gauges = np.bincount(district[placed], minlength=count)
    totals = np.bincount(district[placed], values[placed], minlength=count)
    return np.where(gauges > 0, totals / np.maximum(gauges, 1), regional), gauges


@dataclass(frozen=True)
class Match:
    row: Array  # for each district, its row of the table, or −1
    unmatched: list[str]  # names in the table
    ambiguous: list[str]


def match_names(districts: pd.DataFrame, table: pd.DataFrame, aliases: Mapping[str, str]) -> Match:
    """`table` has district, aliases and state. One row may serve several districts through its aliases."""
    names, labels, states = (
        districts[column].map(name_key).to_numpy() for column in ("name", "label", "state")
    )
    pairs = [(name_key(name), name_key(alias)) for name, alias in aliases.items()]
    claims: list[list[int]] = [[] for _ in names]
    unmatched, ambiguous = [], []
    for number, row in enumerate(table.itertuples()):
        keys = {name_key(name) for name in [row.district, *re.split(r"[|;]", row.aliases)]} - {""}
        keys |= {other for pair in pairs if keys & set(pair) for other in pair}
        in_state = (states == name_key(row.state)) | (states == "") | (not row.state)
        hits = [np.flatnonzero(((names == key) | (labels == key)) & in_state) for key in keys]
        if not any(map(len, hits)):
            unmatched.append(row.district)
        ambiguous += [row.district for found in hits if len(found) > 1]
        for district in {int(found[0]) for found in hits if len(found) == 1}:
            claims[district].append(number)
    agreed = [table["ratio"].iloc[rows].nunique() == 1 for rows in claims]
    ambiguous += [
        label for label, rows, ok in zip(districts["label"], claims, agreed, strict=True) if rows and not ok
    ]
    return Match(
        np.array([rows[0] if ok else -1 for rows, ok in zip(claims, agreed, strict=True)], int),
        unmatched,
        ambiguous,
    )
