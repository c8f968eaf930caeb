"""The sizes past which input is refused before anything is allocated for it."""

from dunes_cli.core.errors import InputError

MAX_NODES = 10_000_000
MAX_RUNS = 1_000_000  # that `simulate` draws: a file's footer lists each one's length
MAX_DENSE_NODES = 20_000  # in a matrix that is written with all its zeros
MAX_COLUMNS = 100_000
MAX_VALUES = 1_000_000_000  # in a table or matrix that is read whole
MAX_WORKBOOK_CELLS = 50_000_000  # up to the farthest filled one, in all its sheets
MAX_LINE_BYTES = 16 << 20
MAX_ARRAY_HEADER_BYTES = 4 << 20  # of an .npy file: room for the names of MAX_COLUMNS fields
MAX_UNPACKED_BYTES = 16 << 30
# Any file may unpack to the first size. Past it, real data never shrink by more than the ratio.
FREELY_UNPACKED_BYTES = 512 << 20
MAX_PACKING_RATIO = 200
BLOCK_VALUES = 1 << 21  # of a table that is handled a block of rows at a time: 16 MB


def check_count(count: int, limit: int, what: str) -> None:
    """Refuse a file that claims more than `limit` of `what`."""
    if count > limit:
        raise InputError(
            f"It claims {count:,} {what}, and the limit is {limit:,}. "
            "Check that the file is not damaged, or use a part of it."
        )


def check_unpacked(size: int, packed_size: int) -> None:
    """Refuse compressed data that grow beyond reason."""
    limit = min(max(FREELY_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_size), MAX_UNPACKED_BYTES)
    if size > limit:
        raise InputError(
            f"It unpacks to more than {limit >> 20:,} MiB, the limit for a compressed file of its "
            "size. If you trust it, save it without compression."
        )
