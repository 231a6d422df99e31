"""The matrix file: m, then m x m lengths, then m x m demands, split by any white space."""

import re
from itertools import islice

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.matrices import check_node_count
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.tables.numbers import parse_numbers
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats

CHARACTERS_AT_ONCE = 1 << 22
EXACT_BELOW = (1 << 31) - 1
"""A C `long` may hold no more, and a larger number would be cut short in silence."""


def is_matrix_file(text: str) -> bool:
    return re.match(r"\s*\d{1,18}(\.0*)?\s+([\d.+-]|inf|nan)", text[:1000], re.ASCII | re.IGNORECASE) is not None


def _place(text: str, name: str, index: int) -> str:
    word = next(islice(re.finditer(r"\S+", text), index, None))
    return f"{name}, line {text.count(chr(10), 0, word.start()) + 1}"


def _plain_numbers(piece: str) -> Floats:
    """Whole numbers are read ten times as fast, by a reader that is safe for nothing else."""
    if piece.isascii() and not piece.isspace() and not piece.encode().translate(None, b"0123456789 \t\n"):
        whole = np.fromstring(piece, np.int64, sep=" ")
        if 0 <= whole.min() <= whole.max() < EXACT_BELOW:
            return whole.astype(np.float64)
    return np.array(piece.split(), np.float64)


def _numbers(text: str, name: str, reading: Reading) -> Floats:
    if reading.decimal != "comma":
        pieces = (match[0] for match in re.finditer(rf"(?s).{{1,{CHARACTERS_AT_ONCE}}}\S*", text))
        try:
            return np.concatenate([_plain_numbers(piece) for piece in pieces])
        except ValueError:
            pass  # The slower reader knows more styles, and names the place of a fault.
    return parse_numbers(text.split(), lambda index: _place(text, name, index), reading.decimal, " ")


def _ragged_line(text: str, count: int) -> str:
    widths = [(line, len(row.split())) for line, row in enumerate(text.split("\n"), 1) if row.strip()][1:]
    odd = [(line, width) for line, width in widths if width != count]
    return f" (line {odd[0][0]} has {odd[0][1]})" if odd and 2 * len(odd) < len(widths) else ""


def read_matrix_file(text: str, name: str, reading: Reading) -> Network:
    count = int(float(text[:1000].split(maxsplit=1)[0]))
    check_node_count(count, f"{name}, line 1")
    numbers = _numbers(text, name, reading)[1:]
    if len(numbers) != 2 * count * count:
        raise InputError(
            f"{name}: {count} nodes need {2 * count * count:,} numbers after the count, but there are {len(numbers):,}"
            f"{_ragged_line(text, count)}; give {count} rows of {count} lengths, then as many demands."
        )
    lengths, demands = numbers.reshape(2, count, count)
    return Network(name, [str(node) for node in range(count)], links=lengths, demands=demands)
