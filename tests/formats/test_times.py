import json

import pytest

from tests.formats.samples import folder, refusal
from tests.support import example_data
from yardtwin.formats import load


def visits(tmp_path, *times):
    return folder(tmp_path, visits="id;Arrival time\n" + "".join(f"V{n};{time}\n" for n, time in enumerate(times)))


@pytest.mark.parametrize(
    ("times", "options", "seconds"),
    [
        (["06:00:11", "6:30", "1:00:00,5 pm"], {"start": "06:00"}, [11, 1800, 25200.5]),
        (["23:30", "12:10 AM", "24:20"], {"start": "22:00"}, [5400, 7800, 8400]),
        (["00:00:11", "01:00:00"], {}, [11, 3600]),
        (["2026-03-02T06:00:11", "2026/03/03 06:00"], {"start": "06:00"}, [11, 86400]),
        (["2026-03-03 00:30"], {"start": "22:00"}, [9000]),
        (["2026-03-02T05:10Z", "2026-03-02 06:20"], {"start": "2026-03-02T06:00+01:00"}, [600, 1200]),
        (["2026-03-29T01:59+01:00", "2026-03-29T03:01+02:00"], {"start": "01:00+01:00"}, [3540, 3660]),
        (["02.03.2026 06:01", "2 Mar 2026 6:02", "Monday, March 2, 2026 6:03 AM"], {"start": "6:00"}, [60, 120, 180]),
        (["12/03/2026 23:00", "13/03/2026 01:00"], {"start": "22:00"}, [3600, 10800]),
        (["3/2/26 6:01"], {"start": "2026-03-02 06:00"}, [60]),
        (["03/02/2026 06:01"], {"start": "2026-02-01", "date_order": "dmy"}, [2 * 86400 + 21660]),
        (["46083,2501273148", "46083,5"], {"start": "06:00"}, [11, 21600]),
        (["0,2501273148", "0,5"], {"start": "06:00"}, [11, 21600]),
        (["46083,25", "46084"], {}, [46083.25, 46084]),
    ],
)
def test_times_become_seconds_from_the_start(tmp_path, times, options, seconds):
    assert [visit.arrival_s for visit in load(visits(tmp_path, *times), **options).visits] == seconds


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["08:15", "07:45"], {}, "as in --start 07:00"),
        (["23:30", "00:10"], {}, "does not say when it starts"),
        (["2026-03-02 06:15"], {}, 'as in --start "2026-03-02 06:00"'),
        (["03/04/2026 06:15"], {"start": "06:00"}, "is 3 April 2026 or 4 March 2026; give --date-order dmy or"),
        (["13/04/2026 06:15", "04/14/2026 06:15"], {"start": "06:00"}, "line 3, arrival_s: '04/14/2026 06:15' has day"),
        (["05:55"], {"start": "06:00"}, "'05:55' is before the start"),
        (["2026-03-02 05:55"], {"start": "06:00"}, "is before the start"),
        (["2026-03-29T01:59+01:00", "2026-03-29T03:01+02:00"], {"start": "01:00"}, "several time zones"),
        (["2026-02-30 06:00"], {"start": "06:00"}, "not '2026-02-30 06:00'"),
        (["1"], {"start": "soon"}, "--start: should be a date and time"),
        (["1"], {"date_order": "dym"}, "--date-order: should be dmy, mdy or ymd"),
    ],
)
def test_unclear_times_are_refused(tmp_path, times, options, message):
    assert message in refusal(visits(tmp_path, *times), **options)


def test_a_document_may_have_clock_times_and_its_own_start(tmp_path):
    data = example_data("appendix") | {"start": "2026-03-02T06:00:00+01:00"}
    data["visits"][0]["arrival_s"], data["jobs"][0]["release_s"] = "06:05", "2026-03-02T05:01:00Z"
    (tmp_path / "s.json").write_text(json.dumps(data))
    scenario = load(tmp_path / "s.json")
    assert (scenario.visits[0].arrival_s, scenario.jobs[0].release_s) == (300, 60)
    earlier = load(tmp_path / "s.json", start="05:00")
    assert (earlier.visits[0].arrival_s, earlier.jobs[0].release_s) == (3900, 3660)
    assert earlier.start.isoformat() == "2026-03-02T05:00:00+01:00"
