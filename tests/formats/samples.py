"""A small scenario that uses every table, and ways to spoil its files."""

import pytest

from yardtwin.formats import load, save
from yardtwin.terminal import InputError
from yardtwin.terminal.checks.parsing import parse_scenario

TABLES = {
    "nodes": """id,kind,capacity,slots,service_s,x,y
Tor Süd,gate_in,,2,12.5,-1250.5,0
007,road,2,,,1200,10.25
CY1,yard_crane,6,2,120,2400.75,1.125
12,quay_crane,,,90,3,4
OUT,gate_out,,,,5,6
""",
    "arcs": """from,to,travel_s,capacity,allow
Tor Süd,007,12.5,3,external
007,CY1,1500,3,
CY1,007,1.125,3,internal|external
007,12,30,3,internal
12,007,30.25,3,
007,OUT,8,3,
""",
    "fleet": "id,home\nT1,12\n2,12\n",
    "jobs": "id,pickup,dropoff,release_s,after\n1,CY1,12,1200.5,\n2,CY1,12,,1\n3,CY1,,,\n",
    "visits": "id,arrival_s,deliver,collect\nV1,11,,\nV2,1234,CY1,\nV3,3600,any,CY1\n",
}


def folder(tmp_path, **tables):
    """The five tables, with those given in their place. Text is written as UTF-8."""
    path = tmp_path / "tables"
    path.mkdir(exist_ok=True)
    for name, content in (TABLES | tables).items():
        (path / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(tmp_path, change):
    import openpyxl

    path = tmp_path / "book.xlsx"
    save(load(folder(tmp_path)), path, overwrite=True)
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return path


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        load(source, **options)
    return str(caught.value)


def ring(ids, **more):
    """A scenario that uses each id for a crane, a job, a ship and a visit."""
    nodes = [{"id": "gate in", "kind": "gate_in"}, *({"id": name, "kind": "yard_crane"} for name in ids)]
    nodes.append({"id": "gate out", "kind": "gate_out"})
    ends = [node["id"] for node in nodes]
    arcs = [{"from": a, "to": b, "travel_s": 1, "capacity": 1} for a, b in zip(ends, ends[1:] + ends[:1], strict=True)]
    return parse_scenario(
        {
            "terminal": {"nodes": nodes, "arcs": arcs},
            "fleet": [{"id": "the truck", "home": ids[0]}],
            "jobs": [{"id": name, "pickup": name, "dropoff": name, "ship": name} for name in ids],
            "visits": [{"id": name, "arrival_s": 0, "deliver": [name], "collect": name} for name in ids]
            + [{"id": "to all of them", "arrival_s": 0, "deliver": list(ids)}],
            **more,
        }
    )
