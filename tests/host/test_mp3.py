"""An MP3 is read to its last frame, and is called damaged only if it is."""

import io
import struct

import numpy as np
import pytest
import soundfile

from tests.support.inputs import read

SECONDS = 4
TAG = b"ID3\3\0\0\0\0\x40\0" + b"\xff\xfb\x90\x00".ljust(8192, b"\0")  # a picture may hold a sync
OLD_TAG = b"TAG" + b"A title".ljust(125, b"\0")
APE_TAG = b"APETAGEX" + struct.pack("<4I8x", 2000, 2032, 1, 0xA0000000) + bytes(2032)


def encoded(rate=16000, channels=1, mode="VARIABLE"):
    """Loud noise and then a tone, so that the first frames are far larger than the rest."""
    samples = 0.25 * np.sin(2 * np.pi * 440 * np.arange(SECONDS * rate) / rate)
    samples[: rate // 4] = np.random.default_rng(0).uniform(-0.5, 0.5, rate // 4)
    file, options = io.BytesIO(), {"bitrate_mode": mode, "compression_level": 0.5}
    soundfile.write(file, np.tile(samples[:, None], channels), rate, format="MP3", **options)
    return file.getvalue()


def headless(rate=16000, channels=1, mode="VARIABLE"):
    """Without its first frame, which is the Xing header."""
    whole = encoded(rate, channels, mode)
    assert b"Xing" in whole[:40] or b"Info" in whole[:40]
    return whole[whole.index(whole[:2], 100) :]


def assert_whole(found, seconds=SECONDS):
    assert seconds <= len(found.samples) / found.rate < seconds * 1.08
    last_second = found.samples[-round(1.3 * found.rate) : -round(0.3 * found.rate)]
    assert last_second.std() == pytest.approx(0.25 / np.sqrt(2), rel=0.06)
    assert not found.notices


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.mp3"


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (22050, 2), (44100, 2), (48000, 1)])
def test_a_variable_rate_with_no_header_is_read_to_its_end(path, rate, channels):
    assert_whole(read(path, headless(rate, channels)))


def test_reading_by_blocks_leaves_no_gaps(path):
    found = read(path, encoded(44100, 2))
    assert abs(found.samples - soundfile.read(path)[0].mean(axis=1)).max() < 1e-6


@pytest.mark.parametrize("make", [encoded, headless])
@pytest.mark.parametrize("mode", ["CONSTANT", "VARIABLE"])
@pytest.mark.parametrize(
    ("before", "after"),
    [(TAG, b""), (TAG * 2, OLD_TAG), (b"", APE_TAG + OLD_TAG), (b"", TAG)],
    ids=range(4),
)
def test_tags_change_nothing(path, make, mode, before, after):
    plain = make(mode=mode)
    found = read(path, before + plain + after)
    assert_whole(found)
    assert np.array_equal(found.samples, read(path, plain).samples)


@pytest.mark.parametrize("make", [encoded, headless])
def test_a_cut_or_a_hole_has_one_notice(path, make):
    whole = TAG + make(mode="CONSTANT")
    for cut in (whole[:-7], whole[:-3001], whole[:-50] + OLD_TAG):
        assert read(path, cut).notices.count("cut short") == 1
    assert read(path, whole[:-9001] + whole[-6000:]).notices.count("damaged") == 1


def test_a_header_shows_a_cut_between_two_frames(path):
    """At 24 kHz all frames of a constant rate have one size. There are 169, of 24 ms each."""
    whole = encoded(24000, mode="CONSTANT")
    size = len(whole) - len(headless(24000, mode="CONSTANT"))
    found = read(path, whole[: -2 * size])
    assert "cut short: it holds 4.008 s of the 4.056 s" in found.notices


def test_recordings_that_are_joined_are_read_or_noticed(path):
    assert_whole(read(path, TAG + headless() + OLD_TAG + TAG + headless()), 2 * SECONDS)
    assert "joined" in read(path, encoded() + encoded()).notices
    assert "another recording" in read(path, headless() + headless(44100)).notices


def test_a_header_that_counts_no_frames_is_passed_over(path):
    whole = bytearray(encoded())
    count = whole.index(b"Xing") + 8
    whole[count : count + 4] = bytes(4)
    assert_whole(read(path, whole))


def test_a_wav_file_may_hold_the_frames(tmp_path):
    frames = headless()
    form = struct.pack("<HHIIHHHHIHHH", 0x55, 1, 16000, 4000, 1, 0, 12, 1, 0, 144, 1, 0)
    body = b"WAVEfmt " + struct.pack("<I", len(form)) + form
    body += b"data" + struct.pack("<I", len(frames)) + frames
    assert_whole(read(tmp_path / "a.wav", b"RIFF" + struct.pack("<I", len(body)) + body))


def test_layer_two_is_counted_too(path):
    """Silent frames at 48 kHz: 576 bytes at 192 kbit/s, and 96 at 32 kbit/s."""
    large, small = b"\xff\xfd\xa4\xc0".ljust(576, b"\0"), b"\xff\xfd\x14\xc0".ljust(96, b"\0")
    found = read(path, large * 5 + small * 95)
    assert (len(found.samples), found.notices) == (100 * 1152, "")
