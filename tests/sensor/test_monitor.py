"""The firmware's choices, under CPython on the bench. Captures are made short here."""

import json
import math

import numpy as np
import pytest

from ictus_lab.rigs.recorder.bench_rig import Bench
from ictus_lab.rigs.signals import sinus_samples, stored_download
from ictus_spec import files, frames, reasons
from motion import capture, capturing
from motion.monitor import Monitor
from simulator.sensors import SimulatedSensors

UPRIGHT, LYING = (0, 1, 0), (0, 0, 1)


@pytest.fixture
def wear(tmp_path, monkeypatch):
    """`wear(feel)` is a bench and its chip; `feel` gives x, y and z in g at a time in s."""
    monkeypatch.setattr(capture, "_LENGTH_US", 2_400_000)
    monkeypatch.setattr(capturing, "_SHORTEST_US", 2_000_000)
    (tmp_path / "chest").write_bytes(bytes(8))
    options = {"file": str(tmp_path / "chest"), "rate_hz": 1, "repeat_samples": 0}

    def wear(feel=lambda _: UPRIGHT, capacity_bytes=1 << 20):
        bench = Bench(sinus_samples(), str(tmp_path / "data"), capacity_bytes=capacity_bytes)
        bench.recorder.configure({"before_s": 5, "after_s": 5})
        sensors = SimulatedSensors(options | {"clock_error": 1, "microphone": False}, bench)
        sensors.model._feel = lambda ns: [round(1e6 * g) for g in feel(ns / 1e9)]
        bench.recorder.attach(Monitor(bench.recorder, sensors))
        return bench, sensors.model

    return wear


def finish(bench):
    bench.recorder.close("stopped")
    return stored_download(bench.recorder.storage.path(""))


def walking(time_s):
    return 0, 1 + 0.3 * math.sin(2 * math.pi * 1.8 * time_s), 0


def struck(before, after, impact_g):
    def feel(time_s):
        return (
            (0, 0, impact_g)
            if 6 <= time_s < 6.08
            else before(time_s)
            if time_s < 6
            else after(time_s)
        )

    return feel


@pytest.mark.parametrize(
    ("before", "after", "impact_g", "falls"),
    [
        (walking, lambda _: LYING, 3, 1),
        (walking, lambda _: LYING, 1.5, 0),  # lying down
        (walking, lambda _: UPRIGHT, 3, 0),  # a jump
        (walking, lambda t: (0, 0, 3 * walking(t)[1] - 2), 3, 0),  # bent over, and moving on
        (lambda _: (0.02, 0, 0), lambda _: (0, 0.02, 0), 3, 0),  # a recording without gravity
    ],
)
def test_a_fall_needs_an_impact_a_turn_and_stillness(wear, before, after, impact_g, falls):
    bench, _ = wear(struck(before, after, impact_g))
    bench.play(14)
    stored = finish(bench)
    assert len(stored.falls) == [e.reason for e in stored.episodes].count("fall") == falls


def test_a_fall_in_a_protected_strip_lengthens_it_and_gets_none_of_its_own(wear):
    bench, _ = wear(struck(walking, lambda _: LYING, 3))
    bench.recorder.configure({"after_s": 10})
    bench.play(4)
    bench.recorder.trigger.fire(reasons.PAUSE, bench.recorder.tape.clock)
    bench.play(16)
    stored = finish(bench)
    (strip,) = stored.episodes
    assert [reason for _, reason in strip.triggers] == ["pause", "fall"]
    assert strip.recording.duration_s == pytest.approx(stored.falls[0].time_s + 10)


@pytest.mark.parametrize("fault", ["connected", "identity", "reset", "tag"])
def test_a_sensor_that_fails_is_logged_and_taken_up_again(wear, monkeypatch, fault):
    bench, chip = wear()
    bench.play(4)
    bench.press(0.8)
    with monkeypatch.context() as patch:
        if fault == "tag":
            patch.setattr(chip, "_pop", lambda: bytes(7))
        elif fault != "reset":
            patch.setattr(chip, fault, 0)
        if fault in ("reset", "identity"):
            chip._reset()
        bench.play(3.2)
    bench.play(6)
    stored = finish(bench)
    assert [notice.kind for notice in stored.notices] == ["sensor_lost", "sensor_back"]
    (strip,) = stored.episodes
    assert not strip.gaps and not stored.captures and not list(bench.recorder.retention.in_use[1:])
    known = np.isfinite(strip.acceleration.signals[:, 0])
    assert known[10:50].all() and not known[62:66].any()


def test_a_board_whose_sensor_is_missing_records_and_says_so_once(wear):
    bench, chip = wear()
    chip.connected = False
    bench.play(10)
    bench.press(51)
    bench.inbox = frames.encode(frames.STATUS, 1, b"{}")
    bench.play(0.4)
    assert json.loads(frames.Decoder().feed(bench.sent[-1])[0][3])["sensor"] == "lost"
    stored = finish(bench)
    assert [(n.kind, n.text) for n in stored.notices] == [("sensor_lost", "it does not answer")]
    assert stored.trend.beats[0] > 50 and stored.trend.motion is None
    assert stored.episodes[0].acceleration is None


def test_a_loose_wire_does_not_fill_the_log(wear):
    bench, chip = wear()
    for _ in range(12):
        for chip.connected, seconds in ((False, 6), (True, 12)):
            bench.play(seconds)
    notices = finish(bench).notices
    assert len(notices) == 20 and "not logged" in notices[-1].text


def test_the_baselines_capture_waits_for_stillness_and_starts_again_if_spoiled(wear, monkeypatch):
    monkeypatch.setattr(capturing, "_RETRY_WINDOWS", 2)
    bench, chip = wear(lambda t: walking(t) if t < 8 or 20.5 < t < 22 else UPRIGHT)
    bench.play(2)
    bench.recorder.trigger.fire(reasons.BASELINE, bench.recorder.tape.clock)
    bench.play(16)
    assert chip.current_ua() == 26
    bench.play(2.8)
    assert chip.current_ua() == 170
    bench.play(25)
    assert chip.current_ua() == 26
    (kept,) = finish(bench).captures
    assert kept.reason == "baseline" and 36 <= kept.start_s < 41


def test_readings_lost_in_a_stall_are_a_gap_and_what_follows_is_in_step(wear, monkeypatch):
    monkeypatch.setattr(capture, "_LENGTH_US", 4_000_000)
    bench, chip = wear(lambda t: (t / 10, 1, 0))
    bench.press(2)
    sensors = bench.recorder.motion._sensors
    lag_us = sensors.lag_us
    for late_us in (600_000, 200_000):
        monkeypatch.setattr(sensors, "lag_us", lambda late_us=late_us: lag_us() + late_us)
        bench.play(0.4)
    monkeypatch.setattr(sensors, "lag_us", lag_us)
    bench.play(4)
    (kept,) = finish(bench).captures
    clock_s = kept.recording.signals[:, 1] / 9.80665 * 10  # the x axis tells the time
    assert np.isnan(clock_s).sum() == pytest.approx(1.2 * chip.overruns, abs=4) and chip.overruns
    errors_s = clock_s - kept.start_s - np.arange(len(clock_s)) / 1000
    assert abs(np.nanmean(errors_s[:1000])) < 0.003 > abs(np.nanmean(errors_s[-1000:]))


def test_captures_give_way_before_any_protected_strip(wear, tmp_path):
    bench, _ = wear(capacity_bytes=40 * 4096)
    storage, retention = bench.recorder.storage, bench.recorder.retention
    for _ in range(2):
        bench.press(8)
    bench.press(1.2)
    assert len(list(storage.numbers(files.CAPTURE))) == 3  # and the last is being written
    protected = 3
    while list(storage.numbers(files.CAPTURE)):
        protected += 1
        name = files.name_of(files.EPISODE, 0, protected, reasons.PAUSE, 1)
        (tmp_path / "data" / name).write_bytes(bytes(4096))
        retention.claim(4096)
        retention.finish()
        all_kept = len(list(storage.numbers(files.EPISODE))) == protected
        assert all_kept or not list(storage.numbers(files.CAPTURE))
    assert protected > 28
    bench.play(8)
    bench.press(8)
    assert retention.full and not list(storage.numbers(files.CAPTURE))


@pytest.mark.parametrize(("press_s", "latest_start_s"), [(0.4, 20), (30, 31.5)])
def test_room_is_made_for_a_capture_from_the_start_and_a_press_waits_for_it(
    wear, tmp_path, press_s, latest_start_s
):
    (tmp_path / "data").mkdir()
    for serial in range(1, 33):
        name = files.name_of(files.EPISODE, 0, serial, reasons.INDEX, 300 + serial)
        (tmp_path / "data" / name).write_bytes(bytes(3 * 4096))
    bench, _ = wear(capacity_bytes=105 * 4096)
    bench.play(press_s)
    bench.press(30)
    stored = finish(bench)
    (kept,) = stored.captures
    assert press_s <= kept.start_s < latest_start_s
    assert "capture_lost" not in [notice.kind for notice in stored.notices]


def test_the_quota_spreads_captures_over_the_wear_and_between_the_reasons(wear, tmp_path):
    (tmp_path / "data").mkdir()
    for day in range(20):
        for serial, reason in enumerate((reasons.BASELINE, reasons.BUTTON)[: 1 + (day < 3)]):
            name = files.name_of(files.CAPTURE, 1, 2 * day + serial + 1, reason, 24 * day)
            (tmp_path / "data" / name).write_bytes(bytes(30_000))
    bench, _ = wear()
    bench.play(8)  # one goes in each block
    kept = sorted(bench.recorder.storage.numbers(files.CAPTURE))
    days = [hour // 24 for _, _, reason, hour in kept if reason == reasons.BASELINE]
    assert (len(kept), len(days), days[0], days[-1]) == (8, 5, 0, 19)
    assert max(np.diff(days)) <= 8
