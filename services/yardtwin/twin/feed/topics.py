"""The native topics. An id is any text, so it is percent-encoded to make one level of a topic."""

from urllib.parse import quote

PREFIX = "yardtwin/v1"


def topic_of(prefix: str, *levels: str) -> str:
    return "/".join([prefix, *(quote(level, safe="") for level in levels)])
