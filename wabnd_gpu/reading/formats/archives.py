"""Zip archives: workbooks, KMZ and zipped shapefiles. Nothing is unpacked to disk under a name of the archive's."""

import io
import zipfile

from wabnd_gpu.errors import InputError

MAX_UNPACKED_BYTES = 256 << 20


def is_archive(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


class Archive:
    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception as error:  # zipfile raises built-in errors of many kinds on damaged files.
            raise self._damaged(error) from None
        # zipfile reads no more of a member than its stated size.
        if (unpacked := sum(member.file_size for member in self._zip.infolist())) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: this unpacks to {unpacked >> 20} MB, over the limit of {MAX_UNPACKED_BYTES >> 20} MB; "
                "unpack it, or save its sheets as CSV."
            )
        self.members = [member for member in dict.fromkeys(self._zip.namelist()) if not member.startswith("__MACOSX")]

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self.name}: this zip archive or workbook is damaged ({type(error).__name__}); save it again."
        )

    def ending(self, ending: str) -> list[str]:
        return [member for member in self.members if member.lower().endswith(ending)]

    def read(self, member: str) -> bytes:
        try:
            with self._zip.open(member) as file:
                return file.read(MAX_UNPACKED_BYTES)
        except Exception as error:
            raise self._damaged(error) from None
