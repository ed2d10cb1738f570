import pytest

from processing.formats.load import load_navigation, load_observations
from processing.reports.drawings.reception import ReceptionTrack, draw_reception, reception_of
from processing.reports.drawings.shapes import Bars, TextShape
from tests.processing.formats import samples
from tests.processing.formats.samples import at


@pytest.fixture
def reception(tmp_path):
    """G05 has two frequencies and slips once; G07 has one, and no ephemeris. Both miss 90 s."""
    seconds = [second for second in range(0, 3601, 30) if not 600 < second < 690]
    (tmp_path / "a.rnx").write_text(samples.header() + samples.epochs(3, seconds, slip_at=1800))
    (tmp_path / "a.nav").write_text(samples.navigation_file())
    observations, _ = load_observations([tmp_path / "a.rnx"])
    return reception_of(observations, load_navigation([tmp_path / "a.nav"]))


def test_each_satellite_and_frequency_has_its_spans_and_slips(reception):
    spans = [(at(0), at(600)), (at(690), at(3600))]
    assert reception.tracks == {
        5: {1: ReceptionTrack(spans, [at(1800)]), 2: ReceptionTrack(spans, [])},
        7: {1: ReceptionTrack(spans, [])},
    }
    assert (reception.epochs, reception.interval_s, reception.unhealthy) == (119, 30, ["G07"])


def test_the_chart_puts_a_slip_under_its_japanese_time(reception):
    shapes = draw_reception(reception, 100).shapes
    ticks = {shape.text: shape.at[0] for shape in shapes if isinstance(shape, TextShape)}
    slip = next(shape for shape in shapes if isinstance(shape, Bars) and shape.ink == "red")
    mm_per_s = (ticks["09:40"] - ticks["09:30"]) / 600
    # 00:30:00 GPS time is 09:29:42 in Japan.
    assert sum(slip.spans_mm[0]) / 2 == pytest.approx(ticks["09:30"] - 18 * mm_per_s, abs=0.02)
