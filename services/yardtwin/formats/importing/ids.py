"""Other tools' ids, which may be longer or odder than a scenario's."""

import hashlib
import re

_LONGEST = 200
_KEPT_LETTERS = 40
# A scenario's ids hold no control characters, and a workbook cannot hold the last two.
_UNUSABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def usable_id(name: str) -> str:
    """The id itself if a scenario can hold it, or else its start and a digest, which depend on nothing but the id."""
    if len(name) <= _LONGEST and not _UNUSABLE.search(name):
        return name
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).hexdigest()
    return f"{_UNUSABLE.sub('_', name[:_KEPT_LETTERS])}~{digest[:12]}"
