"""A synthetic patient's motion, through the firmware under MicroPython and back."""

import csv
import json
import time
from dataclasses import replace

import numpy as np
import pytest

from ictus.device.boards import MOTION_BOARD, load_board
from ictus.device.chest import to_chest, with_motion_from
from ictus.device.link import Link
from ictus.device.simulation.replay import run_firmware
from ictus.device.simulation.simulator import Simulator
from ictus.device.simulation.stimulus import to_samples
from ictus.device.status import read_status
from ictus.device.transfer import download
from ictus.diagnosis.recurrence.vibration import sensor_channels
from ictus.download import STANDARD_GRAVITY
from ictus.formats import read_recording
from ictus.formats.wfdb.writer import write_wfdb
from ictus.recording import Recording
from ictus.synthetic import Scene, synthesise
from ictus_lab.rigs.motion.fidelity import compare
from ictus_lab.rigs.signals import stored_download
from ictus_spec import files
from tests.startup.ports import NucleoWb55


def patient(*scenes, rate_hz=500):
    return synthesise(scenes, motion=True, rate_hz=rate_hz, sensor_angles_deg=(40, 30, 0))


@pytest.fixture(scope="module")
def resting():
    return patient(Scene("sinus", 36, posture="on_back"), rate_hz=1000).recording


@pytest.fixture(scope="module")
def fallen(tmp_path_factory):
    """A minute's walk, a fall at 68 s and a press at 85 s, with a sensor that is 2 % fast."""
    walker = patient(
        Scene("sinus", 60, steps_per_min=110), Scene("sinus", 62, fall_s=8, falls_onto="on_back")
    )
    folder = tmp_path_factory.mktemp("fallen")
    run = run_firmware(
        walker.recording, out=folder, board=MOTION_BOARD, presses_s=[85], sensor_clock_error=1.02
    )
    return walker.recording, run.download, folder


def test_a_press_captures_30_s_in_step_with_the_ecg_though_the_sensor_is_fast(fallen):
    source, stored, _ = fallen
    (capture,) = stored.captures
    assert (capture.reason, capture.damage, capture.recording.duration_s) == ("button", None, 30)
    assert capture.start_s == pytest.approx(85.5, abs=0.4)
    assert capture.drift_ppm == pytest.approx(20_000, abs=50)
    correlation, offset_ms = compare(capture, source)
    assert correlation > 0.95 and offset_ms < 0.5
    assert not stored.notices


def test_the_comparison_sees_a_capture_that_is_out_of_step(fallen):
    source, stored, _ = fallen
    signals = stored.captures[0].recording.signals.copy()
    signals[:, 1:] = np.roll(signals[:, 1:], 3, axis=0)
    late = replace(
        stored.captures[0], recording=replace(stored.captures[0].recording, signals=signals)
    )
    correlation, offset_ms = compare(late, source)
    assert correlation < 0.95 and offset_ms == pytest.approx(3, abs=0.4)


def test_each_minute_has_its_activity_and_its_gravity(fallen):
    source, stored, folder = fallen
    motion = stored.trend.motion
    assert 0.15 < motion.activity_g[0] < 0.5 and motion.activity_g[1] < 0.06
    truth = source.signals[: 120 * 500, 1:4].reshape(2, -1, 3).mean(axis=1)
    assert motion.gravity_g == pytest.approx(truth, abs=0.02)
    with (folder / "trends.csv").open() as file:
        assert float(next(csv.DictReader(file))["activity_g"]) == round(motion.activity_g[0], 3)


def test_a_fall_is_logged_and_its_strip_shows_the_walk_and_the_blow(fallen):
    source, stored, folder = fallen
    (fall,) = stored.falls
    assert fall.time_s == pytest.approx(68, abs=0.15) and 3.5 < fall.impact_g < 4.7
    assert "fall" not in {span.reason for span in stored.alarms}
    strip = stored.episodes[0]
    assert (strip.reason, strip.start_s + strip.trigger_s) == ("fall", pytest.approx(fall.time_s))
    moved = strip.acceleration
    assert moved.duration_s == pytest.approx(strip.recording.duration_s, abs=0.1)
    times_s = strip.start_s + np.arange(len(moved.signals)) / moved.rate_hz
    played = np.interp(times_s, np.arange(len(source.signals)) / 500, source.signals[:, 2])
    assert np.median(np.abs(moved.signals[:, 1] / STANDARD_GRAVITY - played)) < 0.02
    assert strip.motion.activity_g[2] > 0.15 > 0.03 > strip.motion.activity_g[-2]
    sidecar = json.loads((folder / f"episodes/{strip.recording.name}.json").read_text())
    assert len(sidecar["acceleration"]["accel_z"]) == len(moved.signals)


def test_the_capture_is_one_record_that_rqa_and_training_take(fallen, ictus_cli, monkeypatch):
    _, stored, folder = fallen
    (header,) = folder.glob("episodes/*_capture.hea")
    record = read_recording(header)
    assert record.leads[0] == "ECG"
    record = record.with_leads("ECG", "accel_x", "accel_y", "accel_z", "microphone")
    assert record.rate_hz == 1000
    assert record.signals[:, :4] == pytest.approx(
        stored.captures[0].recording.signals[:, :4], abs=1e-3
    )
    assert sensor_channels(record) == {"accelerometer": [1, 2, 3], "microphone": [4]}
    monkeypatch.chdir(folder)  # for the plot
    status, said, _ = ictus_cli("rqa", header, "--lead", "accel_z", "--json")
    assert status == 0 and "determinism" in said


def test_the_wearable_aligns_a_slow_sensor_through_its_sleep_and_its_filters(resting, tmp_path):
    board = load_board("wb55-max30003")
    port = NucleoWb55(board, to_samples(resting, full_scale=2000), to_chest(resting, 0.98))
    button = board.panel["button_pin"]
    port.events = {1: lambda: port.drive(button, 0), 1.2: lambda: port.drive(button, 1)}
    port.run(12, tmp_path)
    (capture,) = stored_download(tmp_path).captures
    correlation, offset_ms = compare(capture, resting)
    assert correlation > 0.95 and offset_ms < 0.5
    assert capture.drift_ppm == pytest.approx(-20_000, abs=200)
    assert (port.frontend.lost, port.sensors.accelerometer.overruns) == ([], 0)
    assert port.slept_s > 10 and port.sensors.accelerometer.current_ua() == 3


def test_a_power_cut_leaves_most_of_a_capture_and_a_new_wear_wipes_it(resting, tmp_path):
    board, samples, chest = load_board(MOTION_BOARD), to_samples(resting), to_chest(resting)
    options = {"source": "a test", "hold": True, "storage": tmp_path / "flash", "chest": chest}
    with Simulator(samples, board, presses_s=[1], **options) as cut, Link(cut.url) as link:
        cut.feed_until(28)
        while link.status()["samples"] < 28 * 250:
            time.sleep(0.02)
        assert read_status(link).sensor == "capturing"
        assert not link.list_files(files.CAPTURE)
    with Simulator(samples, board, **options) as again, Link(again.url) as link:
        (capture,) = download(link, tmp_path / "out").download.captures
        assert capture.recording.duration_s > 12 and "unfinished" in capture.damage
        assert compare(capture, resting).correlation > 0.95
        link.start("0000abcd", "the next wearer", {})
        assert not link.list_files(files.CAPTURE)


@pytest.mark.parametrize(
    ("names", "unit", "per_g"),
    [
        ("ax ay az", "g", 1),
        ("Accel_X accel_y ACC-Z", "mg", 1000),
        ("accX accY accZ", "counts", 9.8),
    ],
)
def test_motion_is_known_by_its_names_and_units(names, unit, per_g):
    signals = np.tile([0, 0.6 * per_g, 0, -0.8 * per_g], (100, 1))
    recording = Recording("r", signals, 100, ("II", *names.split()), ("mV", unit, unit, unit))
    chest = to_chest(recording)
    assert chest.rows[50].tolist() == pytest.approx([2400, 0, -3200, 0], abs=3)
    assert not chest.has_sound and to_chest(recording.with_leads("II")) is None


def test_a_chosen_lead_keeps_its_motion(resting, tmp_path):
    write_wfdb(replace(resting, signals=resting.signals[:500]), tmp_path / "r")
    lead = read_recording(tmp_path / "r", lead="II")
    assert with_motion_from(tmp_path / "r", lead).leads == resting.leads
