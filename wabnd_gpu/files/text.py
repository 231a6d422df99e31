"""The one place where a file becomes bytes, and bytes become text."""

import codecs
import os
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from wabnd_gpu.errors import InputError

MAX_FILE_BYTES = 2 << 30
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

PathLike = str | os.PathLike[str]


@dataclass
class Reading:
    """How the user wants doubtful input read, and the notes on how it was."""

    decimal: str | None = None
    encoding: str | None = None
    zero_length: str | None = None
    lengths: str = "auto"
    notes: list[str] = field(default_factory=list)


def read_bytes(path: PathLike, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        if Path(path).stat().st_size > most_bytes:
            raise InputError(
                f"{path}: the file is over the limit of {most_bytes >> 30} GB; give coordinates and a list of "
                "demands instead."
            )
        data = Path(path).read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path.") from None
    if not data.strip():
        raise InputError(f"{path}: the file is empty; check the path.")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def decode(data: bytes, name: str, reading: Reading) -> str:
    """Text with \\n for every line end."""
    known = _marked_encoding(data) or reading.encoding
    for encoding in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except LookupError:
            raise InputError(
                f"There is no encoding {encoding!r}; give a name such as utf-8 or cp1250 to --encoding."
            ) from None
        except UnicodeError:
            continue
        if "\0" in text:
            break
        if encoding == "cp1252" and not known:
            reading.notes.append(f"{name} is not UTF-8, and was read as cp1252; if names look wrong, give --encoding.")
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{name}: this is not {known or 'UTF-8'} text; save it as UTF-8 or xlsx, or name its code page with --encoding."
    )


def parse_xml(data: bytes, name: str, reading: Reading) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    # A file that an editor saved again may not be in the encoding that it declares, so a mark or valid UTF-8 wins.
    declared = data.lstrip()[:200].partition(b"encoding=")[2][1:].replace(b"'", b'"').partition(b'"')[0]
    is_utf8 = data.decode("utf-8", "ignore").encode() == data
    if declared and not is_utf8 and not reading.encoding and declared.lower() != b"utf-8":
        reading = Reading(encoding=declared.decode("ascii", "replace").replace("\0", ""))
    try:
        root: Element = ElementTree.fromstring(decode(data, name, reading).lstrip())
    except DefusedXmlException:
        raise InputError(f"{name}: XML that defines entities is refused; remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: the XML is damaged ({error}); export it again.") from None
    return root
