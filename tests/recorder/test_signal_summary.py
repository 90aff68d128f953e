"""The native module, under real MicroPython, against the host's kernels."""

import json

import numpy as np
import pytest

from ictus import read_recording, rqa
from ictus.device.emulator import run_snippet
from ictus.device.install.native_module import NativeModuleUnavailable, build_native_module
from ictus.device.simulation.replay import run_firmware
from ictus.device.simulation.runtime import choose_runtime, run_script
from ictus.kernels import rfft
from ictus_spec.samples import GAP, HIGHEST, LEAD_OFF, LOWEST, ZERO

SCRIPT = """
import gc, json
from recorder.history import NEXT_BEAT, History
from recorder.interpreting.signal_summary import summarise
from recorder.tape import Tape

def load(name, rate_hz, clock, next_beat):
    tape, history = Tape(rate_hz, 8), History()
    tape.clock, history.cursors[NEXT_BEAT] = clock, next_beat
    with open(name, "rb") as file:
        file.readinto(history.pairs)
        file.readinto(tape.samples)
    return tape, history

for case in CASES:
    print(json.dumps(summarise(*load(*case))))
    gc.collect()
"""
CLOCK, NEXT_BEAT = 77, 41  # so that both rings wrap


def tone(hz, rate_hz, counts=300):
    times = np.arange(5 * rate_hz) / rate_hz
    wander_and_mains = 200 * np.sin(2 * np.pi * 0.2 * times) + 100 * np.sin(2 * np.pi * 50 * times)
    return np.rint(ZERO + counts * np.sin(2 * np.pi * hz * times) + wander_and_mains)


def scenes():
    """Each is intervals, oldest first; a rate; and samples."""
    random = np.random.default_rng(3)
    sinus = 3400 + 150 * np.sin(np.arange(600) * 1.3) + random.normal(0, 50, 600)
    irregular = random.uniform(1600, 3000, 600)
    irregular[[520, 550, 599]] = 0, 65535, 0
    square = np.where(np.sin(np.arange(2500) / 500 * 2 * np.pi * 3.3) > 0, HIGHEST, LOWEST)
    return {
        "sinus": (sinus, 250, tone(5.3, 250)),
        "irregular": (irregular, 125, tone(1.7, 125)),
        "paced, full scale": (np.full(600, 4000), 500, square),
        "just on, faint": (sinus[:50], 250, ZERO + np.rint(3 * np.sin(np.arange(1250) / 4))),
    }


def expected(intervals, rate_hz, samples):
    known = np.rint(intervals[intervals > 0])[-128:]
    result = rqa(known, dimension=3, delay=1, radius=200)
    window = samples[-512 * rate_hz // 125 :].reshape(512, -1).sum(axis=1)
    fine = np.abs(rfft(np.pad((window - window.mean()) * np.hanning(513)[:-1], (0, 65536 - 512))))
    millihz = np.arange(len(fine)) * 125_000 / 65536
    return {
        "rr_points": result.points,
        "rr_recurrence_permille": pytest.approx(1000 * result.recurrence_rate, abs=0.5),
        "rr_determinism_permille": pytest.approx(1000 * result.determinism, abs=0.5),
        "rr_laminarity_permille": pytest.approx(1000 * result.laminarity, abs=0.5),
        "rr_longest_diagonal_beats": result.longest_diagonal,
        "rr_longest_vertical_beats": result.longest_vertical,
        "dominant_frequency_millihz": pytest.approx(
            millihz[np.argmax(fine * (millihz > 1000))], abs=8
        ),
    }


def pack(cases, ending=""):
    """The script and its files."""
    files, rows = {}, []
    for number, (intervals, rate_hz, samples) in enumerate(cases):
        pairs, ring = np.zeros(1200, "<u2"), np.zeros(1024 * rate_hz // 125, "<u2")
        pairs[(NEXT_BEAT + np.arange(-len(intervals), 0)) % 600] = np.rint(intervals)
        ring[CLOCK + np.arange(-len(samples), 0)] = samples
        files[f"{number}.bin"] = pairs.tobytes() + ring.tobytes()
        rows.append((f"{number}.bin", rate_hz, CLOCK, NEXT_BEAT))
    return SCRIPT.replace("CASES", repr(rows)) + ending, files


def module_for(arch):
    try:
        return {"ictus_kernels.mpy": build_native_module(arch).read_bytes()}
    except NativeModuleUnavailable as error:
        pytest.skip(str(error))


@pytest.fixture
def on_unix(tmp_path, monkeypatch):
    if choose_runtime() != "micropython":
        pytest.skip("no MicroPython for this platform")

    def run(cases, module, ending=""):
        script, files = pack(cases, ending)
        for name, content in {**files, **module, "script.py": script.encode()}.items():
            (tmp_path / name).write_bytes(content)
        monkeypatch.chdir(tmp_path)
        output = run_script(tmp_path / "script.py")
        return [json.loads(line) for line in output.splitlines()]

    return run


def test_the_unix_port_agrees_with_the_host(on_unix):
    cases = scenes().values()
    assert on_unix(cases, module_for("x64")) == [expected(*case) for case in cases]


def test_the_emulated_pico_agrees_with_the_host(pico_image):
    cases = scenes().values()
    script, files = pack(cases)
    output = run_snippet(script, files | module_for("armv6m"))
    assert [json.loads(line) for line in output.splitlines()] == [expected(*case) for case in cases]


def test_what_cannot_be_measured_is_left_out(on_unix):
    few_beats = [np.full(count, 3000) for count in (0, 1, 3, 31)]
    signals = [tone(5, 250), tone(5, 250), np.full(1250, ZERO), tone(5, 250)[:500]]
    signals[0][-1], signals[1][-1024] = GAP, LEAD_OFF
    cases = [(beats, 250, signal) for beats, signal in zip(few_beats, signals, strict=True)]
    assert on_unix(cases, module_for("x64")) == [{}] * 4


def test_a_full_heap_gives_an_empty_summary_and_no_lasting_harm(on_unix):
    ending = f"""
case = load("0.bin", 250, {CLOCK}, {NEXT_BEAT})
ballast = [None] * 200
try:
    for i in range(200):
        ballast[i] = bytearray(b"x" * 1000)
except MemoryError:
    ballast[0] = None
summary = summarise(*case)
ballast = None
gc.collect()
print(json.dumps(summary))
print(json.dumps(summarise(*case)))
"""
    before, starved, after = on_unix([scenes()["sinus"]], module_for("x64"), ending)
    assert starved == {}
    assert after == before != {}


def test_overlapping_strips_leave_room_in_one_piece_for_each_summary(on_unix, dataset, tmp_path):
    module_for("x64")
    recording = read_recording(dataset("mitdb") / "203.hea")
    stored = run_firmware(recording, out=tmp_path / "replay").download
    later = [episode for episode in stored.episodes if episode.start_s > 30]
    assert len(later) > 40
    assert [e.start_s for e in later if "rr_points" not in e.interpretation] == []


def test_a_module_for_another_processor_gives_an_empty_summary(on_unix):
    assert on_unix([scenes()["sinus"]], module_for("armv6m")) == [{}]


def test_without_the_module_the_summary_is_empty():
    from recorder.history import History
    from recorder.interpreting.signal_summary import summarise
    from recorder.tape import Tape

    assert summarise(Tape(250, 8), History()) == {}
