"""The one place where a file becomes bytes, and bytes become text."""

import codecs
import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, TreeBuilder

from wabnd_gpu.errors import InputError, option
from wabnd_gpu.paths import PathLike
from wabnd_gpu.reading.reader import Reader

MAX_FILE_BYTES = 2 << 30
MAX_NESTING = 100
PIPE_BYTES_AT_ONCE = 1 << 20
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextlib.contextmanager
def opened_file(path: PathLike) -> Iterator[BinaryIO]:
    try:
        with Path(path).open("rb") as file:
            yield file
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path.") from None


def read_bytes(path: PathLike) -> bytes:
    with opened_file(path) as file:
        # A pipe states no size, so it is counted as it comes.
        stated, size, pieces = os.fstat(file.fileno()).st_size, 0, []
        while max(stated, size) <= MAX_FILE_BYTES and (piece := file.read(max(stated - size, PIPE_BYTES_AT_ONCE))):
            pieces.append(piece)
            size += len(piece)
    if max(stated, size) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: the file is over the limit of {MAX_FILE_BYTES >> 30} GB; "
            "give coordinates and a list of demands instead."
        )
    data = b"".join(pieces)
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty; check the path.")
    return data


def begins_with(data: bytes, character: bytes) -> bool:
    """In any Unicode encoding, and past white space."""
    return data[:400].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(character)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def decode(data: bytes, name: str, reader: Reader) -> str:
    """Text with \\n for every line end."""
    known = _marked_encoding(data) or reader.encoding
    for encoding in [known] if known else ["utf-8", reader.code_page or "cp1252"]:
        try:
            text = data.decode(encoding)
        except LookupError:
            raise InputError(
                f"There is no encoding {encoding!r}; give a name such as utf-8 or cp1250 to {option('encoding')}."
            ) from None
        except UnicodeError:
            continue
        if "\0" in text:
            break
        if encoding == "cp1252" and not (known or reader.code_page):
            reader.notes.append(
                f"{name} is not UTF-8, and was read as cp1252; if names look wrong, give {option('encoding')}."
            )
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{name}: the format of this file was not recognised, and it is not {known or 'UTF-8'} text; "
        f"save it as UTF-8 or xlsx, or name its code page with {option('encoding')}."
    )


class _ShallowTree(TreeBuilder):
    """Searching a tree takes time in proportion to its size times its depth."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._depth = name, 0

    def start(self, tag: Any, attrs: Any, /) -> Element:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise too_deep(self._name)
        return super().start(tag, attrs)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag)


def too_deep(name: str) -> InputError:
    return InputError(f"{name}: its parts are nested over {MAX_NESTING} deep, which is the limit; export it again.")


def parse_xml(data: bytes, name: str, reader: Reader) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    # A file that an editor saved again may not be in the encoding that it declares, so a mark or valid UTF-8 wins.
    declared = data.lstrip()[:200].partition(b"encoding=")[2][1:].replace(b"'", b'"').partition(b'"')[0]
    is_utf8 = data.decode("utf-8", "ignore").encode() == data
    if declared and not is_utf8 and not reader.encoding and declared.lower() != b"utf-8":
        reader = Reader(encoding=declared.decode("ascii", "replace").replace("\0", ""))
    try:
        parser = ElementTree.XMLParser(target=_ShallowTree(name))
        parser.feed(decode(data, name, reader).lstrip())
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError(f"{name}: XML that defines entities is refused; remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: the XML is damaged ({error}); export it again.") from None
    return root


def parse_json(data: bytes, name: str, reader: Reader) -> Any:
    try:
        return json.loads(decode(data, name, reader))
    except InputError:
        raise
    except RecursionError:
        raise too_deep(name) from None
    except ValueError as error:
        raise InputError(f"{name}: this is not valid JSON ({error}); give it as it was written.") from None
