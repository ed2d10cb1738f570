from hypothesis import given
from hypothesis import strategies as st
from pyubx2 import POLL, UBXMessage

from processing.formats.ubx.bulk_frames import find_frames
from processing.formats.ubx.frames import SYNC, Framer, frame, payload_of

FIRST, SECOND = frame(1, 2, b"first" * 30), frame(3, 4, b"second")


def test_a_frame_is_as_pyubx2_makes_it():
    assert frame(0x0A, 0x04, b"") == UBXMessage("MON", "MON-VER", POLL).serialize()


def test_frames_come_whole_however_the_stream_is_cut():
    framer, stream = Framer(), b"$GNGGA,\xff\r\n" + FIRST + SYNC[:1] + SECOND
    assert [whole for byte in stream for whole in framer.feed(bytes([byte]))] == [FIRST, SECOND]


def test_the_length_of_a_cut_frame_hides_nothing():
    framer = Framer()
    assert framer.feed(FIRST[:20] + SECOND * 20) == [SECOND] * 20
    assert framer.damaged_frames == 1


def test_an_impossible_length_does_not_stall_the_stream():
    assert Framer().feed(SYNC + b"\x02\x15\xff\xff" + SECOND) == [SECOND]


pieces = st.one_of(
    st.binary(max_size=20),
    st.builds(frame, st.just(2), st.integers(0, 255), st.binary(max_size=300)),
    st.sampled_from([SYNC, SYNC[:1], FIRST[:9], frame(1, 1, SECOND), FIRST[:-1] + b"\0"]),
)


@given(st.lists(pieces, max_size=25), st.integers(1, 400))
def test_the_bulk_search_finds_what_the_framer_finds(parts, step):
    stream = b"".join(parts) + bytes(9000)  # so that no length is left waiting
    payloads, unread = [], b""
    for start in range(0, len(stream), step):
        unread += stream[start : start + (step if start < len(stream) - 9000 else len(stream))]
        frames = find_frames(unread, is_last=False)
        places = zip(frames.payload_start, frames.payload_bytes, strict=True)
        payloads += [unread[at : at + length] for at, length in places]
        unread = unread[frames.used_bytes :]
        if start >= len(stream) - 9000:
            break
    assert payloads == [payload_of(whole) for whole in Framer().feed(stream)]
