"""Words for months, weekdays, currencies and truth in the languages that people's spreadsheets are set to."""

import unicodedata
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from .libraries import own_copy

_LOCALES = (
    "en en_GB en_IN en_ZA bg ca cs da de de_AT de_CH el es es_MX es_PE et fi fr fr_CA hr hu id it ja lt lv ms nb nl"
    " pl pt pt_PT ro ru sk sl sv tr uk zh"
)
_OTHER_CURRENCY_NAMES = frozenset(
    {"Fr", "SFr", "Rs", "Euro", "euro", "euros", "RMB", "TL", "円", "元", "원", "руб", "р"}
)

SPREADSHEET_TRUTHS = (
    *(("TRUE", "FALSE"), ("WAHR", "FALSCH"), ("VRAI", "FAUX"), ("VERDADERO", "FALSO"), ("VERDADEIRO", "FALSO")),
    *(("VERO", "FALSO"), ("WAAR", "ONWAAR"), ("SANT", "FALSKT"), ("SAND", "FALSK"), ("SANN", "USANN")),
    *(("TOSI", "EPÄTOSI"), ("PRAWDA", "FAŁSZ"), ("PRAVDA", "NEPRAVDA"), ("IGAZ", "HAMIS"), ("DOĞRU", "YANLIŞ")),
    *(("ИСТИНА", "ЛОЖЬ"), ("ІСТИНА", "ХИБНІСТЬ"), ("ΑΛΗΘΕΣ", "ΨΕΥΔΕΣ"), ("ADEVĂRAT", "FALS"), ("BENAR", "SALAH")),
)
"""What a spreadsheet saves for true and false. Babel's data does not have them."""

_YES = "yes y t on 1 1.0 ja j oui sí si sì sim tak ano igen kyllä evet да"
_NO = "no n f off 0 0.0 nein nee nej nei non não nie ne nem ei hayir нет"
ANSWERS = {
    word.upper(): truth
    for truth, words in ((True, _YES), (False, _NO))
    for word in (*words.split(), *(pair[not truth] for pair in SPREADSHEET_TRUTHS))
}
"""In capitals, every word that is taken for a truth value where one is asked for."""


class Vocabulary(NamedTuple):
    months: dict[str, set[int]]
    """By `folded` name or abbreviation. A few stand for different months in different languages."""
    weekdays: set[str]
    currencies: set[str]


def folded(word: str) -> str:
    """Without case, accents or a closing full stop."""
    letters = unicodedata.normalize("NFKD", word.casefold().replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).rstrip(".")


@cache
def vocabulary() -> Vocabulary:
    """From Unicode's locale data. It takes a moment to load, so it is asked only about words that are not English."""
    found = Vocabulary(defaultdict(set, mrz={3}), set(), set(_OTHER_CURRENCY_NAMES))  # Excel's German for March
    with own_copy("babel"):
        from babel import Locale

        for locale in map(Locale.parse, _LOCALES.split()):
            found.currencies.update(locale.currencies, (sign.rstrip(".") for sign in locale.currency_symbols.values()))
            for context in ("format", "stand-alone"):
                for width in ("wide", "abbreviated"):
                    found.weekdays.update(map(folded, locale.days[context][width].values()))
                    for month, name in locale.months[context][width].items():
                        found.months[folded(name)].add(month)
    return found
