"""The largest input that is read. Each limit is tested before the work that it guards."""

from ...errors import InputError

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 500
MAX_CELLS = 2_000_000
MAX_LINE = 20_000
MAX_TABLES = 1000


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"there are more than {limit:,} {what}, which is the limit; split or thin the data")
