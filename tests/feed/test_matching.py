import math
import random

import pytest

from benchmarks.matching import published, shares
from tests.feed.site import at, new_feed, site
from yardtwin.feed.shapes import Grid, Segment
from yardtwin.formats import load
from yardtwin.terminal import GeoReference
from yardtwin.terminal.building.projection import Projection


def lanes_matched(y, heading_deg, with_heading):
    luck, lanes = random.Random(0), []
    for _ in range(20):
        feed = new_feed()
        for second, x in enumerate(range(30, 500, 5) if heading_deg == 0 else range(490, 20, -5)):
            heading = {"heading_deg": luck.gauss(heading_deg, 5)} if with_heading else {}
            (position,) = [
                e for e in at(feed, "T1", second, x=luck.gauss(x, 3), y=luck.gauss(y, 3), **heading) if e.truck == "T1"
            ]
            lanes.append((position.coming_from, position.node))
    return lanes


@pytest.mark.parametrize(
    ("y", "heading_deg", "lane", "with_heading", "share"),
    [
        (4, 0, ("N", "CY"), True, 0.95),
        (0, 0, ("A", "B"), True, 0.98),
        (-4, 180, ("B", "A"), True, 0.99),
        (0, 0, ("A", "B"), False, 0.96),
        (-4, 180, ("B", "A"), False, 0.98),
    ],
)
def test_lanes_four_metres_apart_are_told_apart_under_three_metres_of_noise(y, heading_deg, lane, with_heading, share):
    """From a first fix with no history. The nearest lane alone would be right for at most three points in four."""
    lanes = lanes_matched(y, heading_deg, with_heading)
    assert lanes.count(lane) / len(lanes) >= share


def test_an_emulated_shift_is_matched():
    scenario = load("appendix")
    assert shares(scenario, published(scenario), published(scenario, gps_sd_m=0))[0] >= 0.98


def test_progress_follows_the_bends_and_a_point_near_a_node_is_at_it():
    feed = new_feed()
    (position,) = at(feed, "T1", 0, x=260, y=-4, heading_deg=180)
    assert (position.coming_from, position.progress) == ("B", pytest.approx(0.5))
    (position,) = at(feed, "T2", 0, x=497, y=5, speed_m_s=0)
    assert (position.node, position.coming_from) == ("CY", None)


def test_a_truck_that_says_it_waits_on_its_arc_is_left_there():
    (position,) = at(new_feed(), "T1", 0, x=-3, y=0, speed_m_s=0, activity="driving")
    assert (position.coming_from, position.node) == ("IN", "A")


def test_latitude_needs_a_geo_reference():
    feed = new_feed(site(geo=False))
    assert not at(feed, "T1", 0, latitude=53.5, longitude=9.9)
    assert feed.counts["no_geo_reference"] == 1


@pytest.mark.parametrize(("latitude", "longitude"), [(53.5, 9.9), (-33.9, 151.2), (1.3, 179.999), (70, -150)])
def test_the_projection_agrees_with_earth_centred_coordinates(latitude, longitude):
    def centred(latitude, longitude):
        north, east = math.radians(latitude), math.radians(longitude)
        radius = 6_378_137 / math.sqrt(1 - 0.00669437999 * math.sin(north) ** 2)
        ring = radius * math.cos(north)
        return ring * math.cos(east), ring * math.sin(east), radius * (1 - 0.00669437999) * math.sin(north)

    projection = Projection(GeoReference(latitude=latitude, longitude=longitude, rotation_deg=90))
    point = projection.to_degrees(3000, -2000)
    dx, dy, dz = (b - a for a, b in zip(centred(latitude, longitude), centred(*point), strict=True))
    north, east = math.radians(latitude), math.radians(longitude)
    east_m = dy * math.cos(east) - dx * math.sin(east)
    north_m = dz * math.cos(north) - math.sin(north) * (dx * math.cos(east) + dy * math.sin(east))
    assert (east_m, north_m) == pytest.approx((2000, 3000), abs=0.05)
    assert projection.to_metres(*point) == pytest.approx((3000, -2000), abs=1e-4)


def test_the_grid_misses_no_segment_that_a_full_search_finds():
    luck = random.Random(2)
    angles = [luck.uniform(0, 7) for _ in range(40)]
    segments = [
        Segment(
            arc, luck.uniform(-500, 500), luck.uniform(-500, 500), math.cos(a), math.sin(a), luck.uniform(0, 600), 0
        )
        for arc, a in enumerate(angles)
    ]
    grid = Grid(segments, reach_m=30, margin_m=12)
    for _ in range(1000):
        x, y = luck.uniform(-600, 600), luck.uniform(-600, 600)
        distances = {segment: segment.distance_m(x, y) for segment in segments}
        if (nearest := min(distances.values())) <= 30:
            assert {segment for segment in segments if distances[segment] <= nearest + 12} <= set(grid.near(x, y))
