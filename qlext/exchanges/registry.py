"""Contract codes, and the terms in force for each."""

import datetime as dt
import re

from qlext.core.dates import FIRST_YEAR, LAST_YEAR
from qlext.core.errors import InputError
from qlext.exchanges import cbot, cffex, eurex, ice, jpx
from qlext.exchanges.terms import ContractTerms

MONTH_CODES = "FGHJKMNQUVXZ"
_CODE = re.compile(rf"([A-Z0-9]+?) ?([{MONTH_CODES}])(\d{{4}}|\d{{1,2}})", re.ASCII)
_NUMERIC_CODE = re.compile(r"([A-Z]+)(\d\d)(0[1-9]|1[0-2])", re.ASCII)
_FIRST_LISTING_YEAR = 1977  # of any bond future

_TERMS: list[ContractTerms] = [
    terms for exchange in (cbot, eurex, ice, jpx, cffex) for terms in exchange.CONTRACTS
]


def register_contract(terms: ContractTerms) -> None:
    """Make a contract known by its code. Terms with the same root and `effective_from` are replaced."""
    for known in _TERMS:
        shared = {terms.root, *terms.aliases} & {known.root, *known.aliases}
        if shared and (known.root, known.exchange) != (terms.root, terms.exchange):
            raise InputError(f"{min(shared)} already names {known.exchange}'s {known.name}; choose another.")
    replaced = (terms.root, terms.effective_from)
    _TERMS[:] = [*(known for known in _TERMS if (known.root, known.effective_from) != replaced), terms]


def known_contracts() -> tuple[ContractTerms, ...]:
    """Every contract's latest terms."""
    roots = dict.fromkeys(terms.root for terms in _TERMS)
    return tuple(_versions(root)[-1] for root in roots)


def _versions(name: str) -> list[ContractTerms]:
    roots = {terms.root for terms in _TERMS if name == terms.root or name in terms.aliases}
    return sorted((terms for terms in _TERMS if terms.root in roots), key=lambda terms: terms.effective_from)


def contract_code(root: str, month: dt.date) -> str:
    return f"{root}{MONTH_CODES[month.month - 1]}{month.year % 100:02d}"


def split_code(code: str, date: dt.date | None = None) -> tuple[str, dt.date]:
    """A code's root, and the first day of its month.

    A one-digit year lies between the year before `date` and eight years after it. Two digits mean 1977 to
    2076. CFFEX's own form, such as T2412, is read too.
    """
    text = code.strip().upper() if isinstance(code, str) and len(code) < 100 else ""
    numeric = _NUMERIC_CODE.fullmatch(text)
    if numeric and any(terms.numeric_codes for terms in _versions(numeric[1])):
        return numeric[1], dt.date(2000 + int(numeric[2]), int(numeric[3]), 1)
    if re.fullmatch(r"G [HMUZ]\d+", text):
        raise InputError(
            f"{code} is Bloomberg's long gilt, but ICE's G is the short gilt; write R{text[2:]} for the long "
            f"one, or G{text[2:]} for the short."
        )
    match = _CODE.fullmatch(text)
    if match is None:
        raise InputError(f"{code!r} is not a contract code; write root, month letter and year, as in ZBZ24.")
    root, letter, digits = match.groups()
    year = int(digits)
    if len(digits) == 1:
        if date is None:
            raise InputError(
                f"{code} does not say which decade; write two digits of the year, or pass date=."
            )
        year = date.year - 1 + (year - date.year + 1) % 10
    elif len(digits) == 2:
        year = _FIRST_LISTING_YEAR + (year - _FIRST_LISTING_YEAR) % 100
    if not FIRST_YEAR <= year < LAST_YEAR:
        raise InputError(f"{code} names the year {year}; check the code.")
    return root, dt.date(year, MONTH_CODES.index(letter) + 1, 1)


def find_contract(code: str, date: dt.date | None = None) -> tuple[ContractTerms, dt.date]:
    """The terms in force for a code such as ZBZ24 or USZ4, and the first day of its delivery month."""
    root, month = split_code(code, date)
    versions = _versions(root)
    if not versions:
        known = ", ".join(terms.root for terms in known_contracts())
        raise InputError(f"Unknown contract {code}: no root is called {root}. The roots are {known}.")
    in_force = [terms for terms in versions if terms.effective_from <= month]
    if not in_force:
        raise InputError(f"{code} is before {root}'s first terms, of {versions[0].effective_from:%B %Y}.")
    terms = in_force[-1]
    if month.month not in terms.months:
        letters = ", ".join(MONTH_CODES[number - 1] for number in terms.months)
        raise InputError(
            f"Unknown contract {code}: {root} is not listed for {month:%B}. Its months are {letters}."
        )
    return terms, month
