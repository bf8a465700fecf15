"""Words as they are compared, and the months' names in the languages that geoidf reads."""

import unicodedata
from functools import lru_cache

# English, Spanish, Portuguese, French, German, Indonesian and Hindi, then short forms that start no name.
_MONTHS = (
    "january enero janeiro janvier januar januari जनवरी",
    "february febrero fevereiro fevrier februar februari pebruari फरवरी",
    "march marzo marco mars marz maerz maret मार्च mrz mrt",
    "april abril avril अप्रैल",
    "may mayo maio mai mei मई",
    "june junio junho juin juni जून",
    "july julio julho juillet juli जुलाई",
    "august agosto aout agustus अगस्त agt ags agst",
    "september septiembre setiembre setembro septembre सितंबर सितम्बर",
    "october octubre outubro octobre oktober अक्टूबर अक्तूबर",
    "november noviembre novembro novembre nopember नवंबर नवम्बर",
    "december diciembre dezembro decembre dezember desember दिसंबर दिसम्बर",
)


def unaccented(text: str) -> str:
    return "".join(
        letter
        for letter in unicodedata.normalize("NFKD", text).casefold()
        if not unicodedata.combining(letter)
    )


@lru_cache(maxsize=4096)
def letters_of(text: str) -> str:
    """Letters and digits of any script, with the vowel signs of those that have them."""
    return "".join(letter for letter in unaccented(text) if unicodedata.category(letter)[0] in "LNM")


@lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    """
    >>> [month_number(word) for word in ("Sept.", "AGO", "März", "juil", "मई", "jui", "Marburg")]
    [9, 8, 3, 7, 5, None, None]
    """
    key = letters_of(word)
    found = {
        number
        for number, names in enumerate(_MONTHS, 1)
        for name in map(letters_of, names.split())
        if name == key or (len(key) >= 3 and name.startswith(key))
    }
    return found.pop() if len(found) == 1 else None
