import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.reports.drawings.network_map import MapLine, MapPoint, Stroke, Symbol, draw_network
from processing.reports.drawings.shapes import LINE_SPACING, Circle, TextShape, text_width


def new_points(places_m, name="点"):
    return [MapPoint(f"P{i}", name, *place, Symbol.NEW) for i, place in enumerate(places_m)]


def dots(drawn):
    return [s.centre for s in drawn.drawing.shapes if isinstance(s, Circle) and s.fill == "black"]


def box(words):
    width = text_width(words.text) * words.size_mm
    left = words.at[0] - width * {"left": 0, "centre": 0.5, "right": 1}[words.anchor]
    half = words.size_mm * LINE_SPACING / 2 - 1e-6
    return left, words.at[1] - half, left + width, words.at[1] + half


def test_the_map_is_to_its_stated_scale_with_north_up():
    drawn = draw_network(new_points([(0, 0), (20_000, 0), (0, 15_000)]), [], 200)
    origin, north, east = dots(drawn)[:3]
    assert drawn.scale == 150_000
    assert north == pytest.approx((origin[0], origin[1] - 20e6 / drawn.scale))
    assert east == pytest.approx((origin[0] + 15e6 / drawn.scale, origin[1]))
    texts = {shape.text for shape in drawn.drawing.shapes if isinstance(shape, TextShape)}
    assert {"N", "凡例", "新点", "縮尺 1:150,000"} <= texts


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1, max_size=40, unique=True
    ),
    st.sampled_from(["", "川辺", "長い名前の水準点" * 6]),
)
def test_every_point_has_a_label_and_no_words_collide(cells, name):
    points = new_points([(north * 5000, east * 5000) for north, east in cells], name)
    lines = [MapLine(a.id, b.id, Stroke.ADOPTED, "123A") for a, b in itertools.pairwise(points)]
    drawn = draw_network(points, lines, 200)
    words = [shape for shape in drawn.drawing.shapes if isinstance(shape, TextShape)]
    expected = {f"({n})" if drawn.numbered else p.id for n, p in enumerate(points, 1)}
    assert expected <= {one.text for one in words}
    boxes = [box(one) for one in words]
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    for left, top, right, bottom in boxes:
        assert 0 <= left < right <= drawn.drawing.width_mm
        for x, y in dots(drawn):
            assert math.hypot(max(left - x, x - right, 0), max(top - y, y - bottom, 0)) > 1.5


@pytest.mark.long
def test_points_are_numbered_where_their_ids_cannot_fit():
    places = itertools.product(range(0, 90_000, 6000), repeat=2)
    points = [
        MapPoint(f"{i}番の長い点番号です", "", *at, Symbol.NEW) for i, at in enumerate(places)
    ]
    assert draw_network(points, [], 200).numbered
