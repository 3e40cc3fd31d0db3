"""From a file to its text: the one place that opens, unpacks and decodes."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from yardtwin.formats.faults import notice, refusal
from yardtwin.formats.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Other code pages, read as Windows-1252, give runs of accented letters or these signs, which Western text rarely has.
# The last choice finds UTF-8 with a stray byte in it.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d\xa4\xa6\xa8\xac\xaf\xb8]|[A-Za-z][\xb3\xb9][a-z]|\xc3[\x80-\xbf]"
)
_TOO_LARGE = f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzip."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise refusal(f"the file is {_TOO_LARGE}")
        with path.open("rb") as file:
            content = _up_to_the_limit(file, f"the file is {_TOO_LARGE}")
    except OSError as error:
        raise refusal(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        return _up_to_the_limit(gzip.GzipFile(fileobj=io.BytesIO(content)), f"unpacked, the file is {_TOO_LARGE}")
    except (OSError, EOFError, zlib.error) as error:
        raise refusal(f"the compressed file is damaged: {error}") from None


def _up_to_the_limit(file: io.BufferedIOBase, cause: str) -> bytes:
    content = io.BytesIO()
    while piece := file.read(2**20):
        if content.tell() + content.write(piece) > MAX_FILE_BYTES:
            raise refusal(cause)
    return content.getvalue()


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path.name, encoding)


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """A byte-order mark wins over `encoding`, which may have been given for another file of the same folder."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal("this is a workbook or an archive, not text; a workbook's name must end in .xlsx")
    encoding = _marked_encoding(content) or _unmarked_encoding(content, name, encoding)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise refusal(f"unknown encoding {encoding!r}; --encoding takes names such as utf-8, cp1250 or gbk") from None
    except UnicodeError as error:
        place = _line_at(content, getattr(error, "start", 0))
        raise refusal(f"the text is not {encoding}; name its encoding with --encoding", place) from None
    if "\0" in text:
        raise refusal("this is not a text file")
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _marked_encoding(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _unmarked_encoding(content: bytes, name: str, given: str | None) -> str:
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        return given or _western(content, name, error.start)
    # Text in a code page is next to never valid UTF-8 by chance.
    return given if given and content.isascii() else "utf-8"


def _western(content: bytes, name: str, first: int) -> str:
    if b"\0" in content:
        raise refusal("this is not a text file")
    if odd := _NOT_WESTERN.search(content):
        cause = "the text is not UTF-8, and a file does not say its code page; name it, as in --encoding cp1251 or gbk"
        raise refusal(cause, _line_at(content, odd.start()))
    word = content[max(0, first - 8) : first + 8].decode("cp1252")
    notice(f"{name} is not UTF-8, so it was read as Windows-1252 ({word!r}); if that is wrong, give --encoding")
    return "cp1252"


def _line_at(content: bytes, offset: int) -> str:
    number = content.count(b"\n", 0, offset) + 1
    return f"line {number}"
