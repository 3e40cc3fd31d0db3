"""Numbers written with a decimal point or a decimal comma, with or without marks between the thousands."""

import re
from collections.abc import Iterable

from yardtwin.formats.options import DecimalMark

_SPACED = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
    "comma": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?"),
}


def readings(text: str) -> dict[DecimalMark, float]:
    """The value under each decimal mark that fits."""
    if len(text) > 400:
        return {}
    text = _SPACED.sub("", text).replace("\u2212", "-")
    plain = {"point": text.replace(",", ""), "comma": text.replace(".", "").replace(",", ".")}
    return {mark: float(plain[mark]) for mark, form in _FORMS.items() if form.fullmatch(text)}


class NumberStyle:
    """One sheet's decimal mark: the one that was given, or that its other numbers or its delimiter show."""

    def __init__(self, texts: Iterable[str], delimiter: str, given: DecimalMark | None) -> None:
        shown = {next(iter(found)) for text in texts if not text.isdigit() and len(found := readings(text)) == 1}
        self._mark = next(iter(shown)) if len(shown) == 1 else None
        self._given = given
        # 1.234 is a fraction between commas, as 1,234 is between semicolons. The other way round either may be meant.
        self._usual = None if shown else {",": ".", "": ".", ";": ","}.get(delimiter)

    def read(self, text: str) -> float | None:
        """None if the text is no number. Raises ValueError if it is either of two."""
        found = readings(text)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if mark := self._given or self._mark:
            return found[mark]
        if self._usual and self._usual in text:
            return found["point" if self._usual == "." else "comma"]
        choices = " or ".join(f"--decimal {mark} for {value:g}" for mark, value in found.items())
        raise ValueError(f"the decimal mark of {text!r} is ambiguous; give {choices}")
