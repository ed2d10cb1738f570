"""The copies of the sketches and photos that the crews get."""

import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from firmware_app.office.planning.crew_pictures import LARGEST_COPY_BYTES, crew_pictures
from firmware_app.office.tables.job_folder import open_job
from processing.network.plan.job import PointDescription
from tests.firmware_app.sync.several_jobs import write_job

ORIENTATION, ARTIST = 0x0112, 0x013B


@pytest.fixture
def copies_of(tmp_path):
    folder = open_job(write_job(tmp_path, "堤防"))

    def copies(*names):
        point = replace(folder.job.points[0], description=PointDescription(photos=names))
        return crew_pictures(replace(folder, job=replace(folder.job, points=(point,))))

    return copies


def test_a_photo_is_small_upright_and_without_the_cameras_data(copies_of, tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (900, 1400, 3), np.uint8)
    exif = Image.Exif()
    exif[ORIENTATION], exif[ARTIST] = 6, "photographer"
    (tmp_path / "写真").mkdir()
    Image.fromarray(noise).save(tmp_path / "写真/近景.jpg", exif=exif, comment="photographer")
    (content,) = copies_of("写真\\近景.jpg").copies.values()
    copy = Image.open(io.BytesIO(content))
    assert len(content) <= LARGEST_COPY_BYTES and b"photographer" not in content
    assert copy.height / copy.width == pytest.approx(1400 / 900, abs=0.01)


@pytest.mark.parametrize(
    ("mode", "colour", "level"),
    [("RGBA", (0, 0, 0, 0), 255), ("1", 0, 0), ("I;16", 0x8000, 128), ("LA", (90, 255), 90)],
)
def test_a_sketch_keeps_its_shade_on_white(copies_of, tmp_path, mode, colour, level):
    Image.new(mode, (40, 30), colour).save(tmp_path / "要図.png")
    (content,) = copies_of("要図.png").copies.values()
    assert Image.open(io.BytesIO(content)).getpixel((5, 5)) == pytest.approx((level,) * 3, abs=2)


def test_a_missing_or_damaged_picture_is_named_and_the_others_go(copies_of, tmp_path):
    Image.effect_mandelbrot((200, 200), (-2, -1, 1, 1), 50).save(tmp_path / "good.jpg")
    (tmp_path / "cut.jpg").write_bytes((tmp_path / "good.jpg").read_bytes()[:900])
    (tmp_path / "scan.pdf").write_bytes(b"%PDF-1.7")
    pictures = copies_of("gone.jpg", "cut.jpg", "good.jpg", "scan.pdf")
    assert list(pictures.copies) == ["good.jpg"]
    for name, note in zip(("gone.jpg", "cut.jpg", "scan.pdf"), pictures.notes, strict=True):
        assert name in note.en
