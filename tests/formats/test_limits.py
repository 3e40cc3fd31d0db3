import gzip
import zipfile

import pytest

from tests.formats.samples import folder, refusal, workbook
from yardtwin.formats import limits, load
from yardtwin.formats.importing.sumo import read_sumo
from yardtwin.terminal import InputError

LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))
CHAIN = "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40))
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("s.json", lambda: "[" * 100_000, "nested deeper"),
        ("s.json", lambda: "[" * 33 + "1" + "]" * 33, "nested deeper"),
        ("s.json", lambda: "[" + "0," * limits.MAX_VALUES + "0]", "5,000,000 values"),
        ("s.json", lambda: "9" * 10_000, "thousands of digits"),
        ("s.json", lambda: '{"fleet": [' + "{}," * 10_000 + "{}]}", "10,001 rows are more than the limit of 10,000"),
        ("s.json", lambda: '{"jobs": [' + "{}," * 100_000 + "{}]}", "checking stopped here"),
        ("s.yaml", lambda: "- " * 10_000 + "a", "nested deeper"),
        ("s.yaml", lambda: LAUGHS, "the aliases stand for more than"),
        ("s.yaml", lambda: CHAIN, "nested deeper"),
        ("s.yaml", lambda: f"a: &a {'x' * 100_000}\nb: [{'*a,' * 2000}]", "with its aliases written out"),
    ],
)
def test_documents_past_a_limit(tmp_path, name, make, message):
    (tmp_path / name).write_text(make())
    assert message in refusal(tmp_path / name)


def test_files_that_are_or_unpack_to_too_much(tmp_path):
    with (tmp_path / "s.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "larger than the limit of 128 MiB" in refusal(tmp_path / "s.json")
    (tmp_path / "s.json").write_bytes(gzip.compress(b" " * 2**20) * 1000)
    assert "unpacked, the file is larger" in refusal(tmp_path / "s.json")


def test_csv_files_past_a_limit(tmp_path):
    assert "2,000,000 cells" in refusal(folder(tmp_path, fleet="id,home\n" + "," * limits.MAX_CELLS))
    assert "a cell is longer than the limit" in refusal(folder(tmp_path, fleet="id,home\n" + "x" * 200_000))


def repacked(tmp_path, part, old, new):
    with (
        zipfile.ZipFile(workbook(tmp_path, lambda _: None)) as source,
        zipfile.ZipFile(tmp_path / "s.xlsx", "w") as copy,
    ):
        for name in source.namelist():
            content = source.read(name)
            assert name != part or old in content
            copy.writestr(name, content.replace(old, new, 1) if name == part else content)
    return tmp_path / "s.xlsx"


@pytest.mark.parametrize(
    ("part", "before", "insert", "times", "message"),
    [
        (SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY a "b">]>', 1, "declares XML entities"),
        (SHEET, b"</row>", b"<c/>", 70_000, "16,384 in a row"),
        (SHEET, b"</sheetData>", b"<row></row>", 320_000, "310,000 rows"),
        (SHEET, b"</sheetData>", b'<row r="999999999"/>', 1, "more than the limit"),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", 400_000, "styles and other definitions"),
    ],
)
def test_workbooks_past_a_limit(tmp_path, part, before, insert, times, message):
    assert message in refusal(repacked(tmp_path, part, before, insert * times + before))


def test_a_workbook_that_unpacks_to_too_much(tmp_path):
    with zipfile.ZipFile(tmp_path / "s.xlsx", "w") as archive:
        archive.writestr(SHEET, "<worksheet/>")
        archive.getinfo(SHEET).file_size = limits.MAX_FILE_BYTES + 1
    assert "unpacked, the workbook is larger" in refusal(tmp_path / "s.xlsx")


def test_a_formula_gives_its_saved_value_and_wrong_dimensions_do_no_harm(tmp_path):
    clean = load(folder(tmp_path))
    assert load(repacked(tmp_path, SHEET, b"<v>120</v>", b"<f>2*60</f><v>120</v>")) == clean
    assert load(repacked(tmp_path, SHEET, b'ref="A1:R6"', b'ref="A1:A1"')) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE net [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><net>&b;</net>', "can define entities"),
        ('<!DOCTYPE net SYSTEM "other.dtd"><net/>', "can define entities"),
        ("<net>" + "<a>" * 100, "nested deeper"),
    ],
)
def test_xml_past_a_limit(tmp_path, text, message):
    (tmp_path / "n.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sumo(tmp_path / "n.xml")
