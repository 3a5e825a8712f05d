"""How much is read before a file is refused. Each limit is far above real use."""

from qlext.core.errors import InputError

MOST_BYTES = 200_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 30_000_000
MOST_BOND_ROWS = 100_000
LONGEST_MATURITY_YEARS = 120
HEADER_SEARCH_ROWS = 200


def check_limit(source: str, count: int, limit: int, unit: str) -> None:
    if count > limit:
        raise InputError(
            f"{source} is too large: it is over the limit of {limit:,} {unit}. Split or trim it."
        )
