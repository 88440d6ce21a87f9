"""How much an input may hold. Each limit is far above real tables, and quick to detect."""

from pipeline._errors import PipelineError

MIB = 1 << 20
WORTH_ARROW = MIB  # a smaller file is read before Arrow would have loaded

LONGEST_LINE = 128 * MIB  # also of a cell that holds a list, and of a JSON document
LONGEST_BLANK = 8 * MIB
LONGEST_TEXT = 100_000  # characters in a name, a key or a number
LONGEST_STREAM = 4096 * MIB  # a pipe is copied to a temporary file

# Real tables shrink some 5 to 50 times, and the most that gzip or zip can do is about 1,000.
MOST_EXPANSION = 200
FREE_EXPANSION = 64 * MIB  # up to this size, any ratio will do
LARGEST_WORKBOOK = 1024 * MIB  # unpacked
WORKBOOK_MEMORY = 3072 * MIB
MOST_CELLS = 25_000_000  # in the rectangle that a sheet uses

MOST_COLUMNS = 20_000
MOST_NESTING = 100
MOST_JSON_VALUES = 15_000_000  # in one line or document
MOST_ITEMS = 10_000_000  # in one instance
MOST_KNAPSACKS = 10_000_000  # in one instance
MOST_COPIES = 100_000_000  # the sum of a table's quantities


def in_mib(size: int) -> str:
    return f"{size // MIB:,} MiB"


def check_count(count: int, most: int, things: str) -> int:
    if count > most:
        raise PipelineError(f"{count:,} {things} are too many; the limit is {most:,}")
    return count


def check_knapsacks(m: int) -> int:
    return check_count(m, MOST_KNAPSACKS, "knapsacks")
