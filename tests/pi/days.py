"""Data folders for the guest, made quickly on the host."""

from itertools import islice

from drivers.simulator.sources import generated
from tests.firmware_app.onsite.simulated_day import DAY, Crew, at

_SEGMENT_EPOCHS = 600


def logged_at_one_hertz(crew: Crew, minutes: int):
    """As the recorder would leave it. Returns the epochs that the receiver sends next."""
    epochs = generated(DAY, crew.site)
    for number in range(1, minutes * 60 // _SEGMENT_EPOCHS + 1):
        segment = b"".join(epoch.frames() for epoch in islice(epochs, _SEGMENT_EPOCHS))
        (crew.folder.raw / f"{number:08d}.ubx").write_bytes(segment)
    return epochs


def unsent_session(root):
    """Ten minutes, ended and closed."""
    crew = Crew(root, "N1")
    crew.start(at(0))
    logged_at_one_hertz(crew, 10)
    crew.finish().book.close(crew.record.id)
    return crew


def five_hours_with_a_partner(root):
    """The running session of N1, which holds the finished one of N2; and its receiver's epochs."""
    Crew(root, "N2").observe(0, 310).finish().sync()
    crew = Crew(root, "N1")
    crew.start(at(0))
    epochs = logged_at_one_hertz(crew, 310)
    return crew.sync(), epochs
