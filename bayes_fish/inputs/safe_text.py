"""Users' text, made safe for places that would otherwise act on it."""

import hashlib
import re
import unicodedata

_FORMULA = "=+-@＝＋－＠"
_GUARDED = (*_FORMULA, "'", "#")
# Control characters, what XML cannot hold, space at either end, a formula that a spreadsheet splitting
# at semicolons or dropping quotes would find, and anything that would be taken for one of these escapes.
_ESCAPED = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u200b\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]|\A\s|\s\Z"
    rf"|(?:;|\A\")(?=[ \"]*[{re.escape(_FORMULA)}])|_(?=x[0-9A-F]{{4}})"
)
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_LONGEST_NAME = 60


def cell(text: str) -> str:
    """Text that no spreadsheet runs as a formula. A CSV writer still has to quote it."""
    escaped = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return f"'{escaped}" if not escaped or escaped.startswith(_GUARDED) else escaped


def from_cell(text: str) -> str:
    """The text that `cell` was given."""
    if text == "'" or (text.startswith("'") and text[1:].startswith(_GUARDED)):
        text = text[1:]
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)


def file_name(text: str) -> str:
    """A name with no extension that is valid on Windows and POSIX, and differs for different texts.

    Short lower-case ASCII words stay as they are. Anything else gains a digest, so that names stay
    distinct on file systems that ignore case.
    """
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", letters).strip("-")[:_LONGEST_NAME].rstrip("-")
    if plain and plain == text == text.lower() and not _DEVICE.fullmatch(plain):
        return plain
    digest = hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()[:12]
    return f"{plain or 'name'}--{digest}"
