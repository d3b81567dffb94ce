"""The one place where a file's bytes become text, and where a fault gets its file and row."""

import codecs
import os
from pathlib import Path

from mathheur.problem.errors import InputError

FilePath = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAVE_AS = "save it as UTF-8 text"


def fault(path: Path, row: int | None, cause: str) -> InputError:
    """The error for a bad file. Rows count from 1, as an editor shows them."""
    return InputError(f"{path}: {cause}" if row is None else f"{path}, row {row}: {cause}")


def quoted(value: object) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def read_text(path: Path) -> str:
    """A UTF-8, UTF-16 or UTF-32 file's text, with plain newlines and no byte-order mark."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise fault(path, None, "there is no such file") from None
    except OSError as error:
        raise fault(path, None, f"cannot be read: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise fault(path, None, f"this is a workbook or an archive; {_SAVE_AS}")
    encoding = _encoding_of(data)
    try:
        text = _plain_newlines(data.decode(encoding))
    except UnicodeDecodeError as error:
        # A legacy code page cannot be told from its bytes, and a wrong guess would respell ids.
        row = _plain_newlines(data[: error.start].decode(encoding)).count("\n") + 1
        cause = f"byte 0x{data[error.start]:02x} is not {encoding.upper()}; {_SAVE_AS}"
        raise fault(path, row, cause) from None
    if "\0" in text:
        raise fault(path, None, f"this is not a text file; {_SAVE_AS}")
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero beside each ASCII character.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8"


def _plain_newlines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
