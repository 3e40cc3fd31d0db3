"""The one table of words, and its translation."""

import json
import re

import pytest

from yardtwin.terminal import InputError
from yardtwin.web.screens.words import STATIC, read_words


def test_every_word_that_a_screen_names_is_in_the_table():
    sources = "".join(path.read_text() for path in [*STATIC.glob("*.js"), STATIC / "index.html"])
    named = set(re.findall(r'(?:say\(|data-word=)"(\w+)"', sources))
    assert len(named) > 30
    assert named <= read_words(None).keys()


def test_the_worker_keeps_every_file_of_a_screen():
    kept = json.loads(re.search(r"MODULES = (\[.*\])", (STATIC / "worker.js").read_text())[1])
    assert {path.stem for path in STATIC.glob("*.js")} == {*kept, "worker", "types", "devices"}


def test_a_translation_may_be_partial(tmp_path):
    (path := tmp_path / "words.yaml").write_text("words:\n  language: no\n  bay: Rad {bay}\n")
    words = read_words(path)
    assert (words["language"], words["bay"], words["loaded"]) == ("no", "Rad {bay}", "Loaded")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("words:\n  loded: Geladen", "line 2.*loded.*loaded"),
        ("words:\n  bay: Vak {vak}", "should have {bay} in braces"),
        ("words:\n  loaded: ' '", "is empty"),
        ("words:\n  direction: left", "ltr or rtl"),
        ("words:\n  language: Dutch language", "tag"),
        ("version: 2\nwords: {}", "version"),
    ],
)
def test_a_faulty_translation_is_refused_with_its_place(tmp_path, text, said):
    (path := tmp_path / "words.yaml").write_text(text)
    with pytest.raises(InputError, match=said):
        read_words(path)
