"""A file's bytes into text."""

import codecs
import os
from pathlib import Path

from fishlib.errors import ModelError
from fishlib.text.limits import MAX_CHARACTERS
from fishlib.text.reader import ModelParts, parse_model

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {b"PK\x03\x04": "a Word or zip", b"%PDF": "a PDF", b"{\\rtf": "an RTF", b"\xd0\xcf\x11\xe0": "a Word"}
WESTERN = "cp1252"


def read_model(path: str | os.PathLike[str], encoding: str | None = None) -> ModelParts:
    """Read a model file in UTF-8, UTF-16, UTF-32, the Western Windows code page, or ``encoding``."""
    name = Path(path).name
    with open(path, "rb") as file:
        data = file.read(4 * MAX_CHARACTERS + 5)
    if len(data) > 4 * MAX_CHARACTERS + 4:
        raise ModelError(f"{name} is longer than the limit of {MAX_CHARACTERS:,} characters. Is it the right file?")
    if kind := other_format(data):
        raise ModelError(f"{name} is {kind} file. Copy the model into a plain text file.")
    text, chosen = decode(data, name, encoding)
    try:
        return parse_model(text)
    except ModelError as error:
        # Greek bytes read as Western are accented letters, which no name may hold, so they end up here.
        if chosen == WESTERN and not encoding:
            error.args = (
                f"{error}\n{name} is not UTF-8, so it was read as Western Windows text. If it holds Greek letters, "
                'save it as UTF-8 or use Model.read(path, encoding="cp1253").',
            )
        raise


def other_format(data: bytes) -> str | None:
    """The kind of file, such as "a PDF", if its first bytes show that it is not plain text."""
    return next((kind for magic, kind in _NOT_TEXT.items() if data.startswith(magic)), None)


def decode(data: bytes, name: str, encoding: str | None, fault: type[ModelError] = ModelError) -> tuple[str, str]:
    """The text of the file ``name``, and the encoding that was given or detected. Raises ``fault``."""
    chosen = encoding or detect(data)
    try:
        return data.decode(chosen), chosen
    except (UnicodeError, LookupError) as error:
        raise fault(f"{name} cannot be read as {chosen} ({error}). Save it as UTF-8, or give its encoding.") from None


def detect(data: bytes) -> str:
    """The encoding that the bytes show, or else the Western Windows code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) / 5:
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return WESTERN
    return "utf-8"
