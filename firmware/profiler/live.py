"""Times the whole recorder on its real front end: in a quiet spell, and storing an episode."""

import gc
import os
from array import array
from collections.abc import Callable
from typing import Any

from ictus_spec import files
from profiler.stopwatch import CLOCK_MASK, Stopwatch
from recorder.loop import Recorder
from startup.supervisor import attach_sensors, build_parts, build_radio, build_sensors, open_storage
from startup.watchdog import Watchdog

_ROOT = "profiled"  # never the folder of real episodes
_EPISODE_BLOCKS = 85  # enough to finish a strip with the default settings
_SETTLING_BLOCKS = 10


class _Meter:
    """A cost is ticks of the clock, erases (`flash(1)` counts them) and pages (`flash(2)`)."""

    def __init__(self, clock: "Callable[[], int]", flash: "Callable[[int], int]") -> None:
        self._clock = clock
        self._flash = flash
        self._left_out = 0  # ticks of the present step that are not the firmware's work

    def measure(self, step: "Callable[[], object]", blocks: int) -> "dict[str, list[int]]":
        """The cost of all the steps, and the most that one which took in a block cost."""
        clock, flash = self._clock, self._flash
        total, worst, cost = [0, 0, 0], [0, 0, 0], [0, 0, 0]
        while blocks:
            cost[1], cost[2] = flash(1), flash(2)
            self._left_out = 0
            started = clock()
            took_block = step()
            cost[0] = (clock() - started & CLOCK_MASK) - self._left_out
            cost[1], cost[2] = flash(1) - cost[1], flash(2) - cost[2]
            for i in range(3):
                total[i] += cost[i]
                if took_block and cost[i] > worst[i]:
                    worst[i] = cost[i]
            blocks -= bool(took_block)
        return {"total": total, "worst": worst}

    def leaving_out(self, function: "Any") -> "Any":
        def call(argument: object) -> object:
            started = self._clock()
            result = function(argument)
            self._left_out += self._clock() - started & CLOCK_MASK
            return result

        return call


def time_recorder(
    clock: "Callable[[], int]", flash: "Callable[[int], int]", job: "dict[str, Any]"
) -> "dict[str, Any]":
    """The costs of the recorder as it is; then, as `parts`, the time in each of the `targets`."""
    meter = _Meter(clock, flash)
    result = _record(meter, job, _run)
    stopwatch = Stopwatch(clock)
    for target in job["targets"]:
        stopwatch.watch(*target)

    def time_parts(recorder: Recorder, meter: _Meter, job: "dict[str, Any]") -> "dict[str, Any]":
        meter.measure(recorder.step, _SETTLING_BLOCKS)
        stopwatch.reset()
        meter.measure(recorder.step, job["part_blocks"])
        return {"parts": stopwatch.totals()}

    try:
        result["parts"] = _record(meter, job, time_parts)["parts"]
    finally:
        stopwatch.restore()
    return result


def _record(meter: _Meter, job: "dict[str, Any]", spell: "Any") -> "dict[str, Any]":
    """What `spell` gives of a new recorder, with the heap that the recorder takes."""
    watchdog = Watchdog(job["board"]["chip"])
    try:
        with open(job["file"], "rb") as file:
            gc.collect()
            heap_before = gc.mem_alloc()
            make_server = build_radio(job["board"], watchdog)
            frontend, panel, port = build_parts(job["board"], watchdog)
            sensors = build_sensors(job["board"], frontend, panel)
            if "flash_chip" not in job["board"]:
                open_storage(frontend)  # the file is only read, so it outlasts a new mount
            if job["attached"]:
                _play_over(frontend, file, meter)
            recorder = Recorder(frontend, panel, port, _ROOT, job["board"], make_server)
            attach_sensors(recorder, sensors)
            gc.collect()
            state_bytes = gc.mem_alloc() - heap_before
            frontend.start()
            try:
                return dict(spell(recorder, meter, job), state_bytes=state_bytes)
            finally:
                frontend.stop()
                recorder.close("stopped")
    finally:
        watchdog.release()
        if _ROOT in os.listdir():
            for name in os.listdir(_ROOT):
                os.remove(_ROOT + "/" + name)
            os.rmdir(_ROOT)


def _run(recorder: Recorder, meter: _Meter, job: "dict[str, Any]") -> "dict[str, Any]":
    meter.measure(recorder.step, job["warm_blocks"])
    result: dict[str, Any] = {"quiet": meter.measure(recorder.step, job["blocks"])}
    result["episodes"] = len(list(recorder.storage.numbers(files.EPISODE)))
    result["log"] = meter.measure(lambda: recorder.journal.flush() or True, 1)  # type: ignore[func-returns-value]
    if job["with_episode"]:
        recorder.panel.on_press(None)  # type: ignore[attr-defined]
        result["episode"] = meter.measure(recorder.step, _EPISODE_BLOCKS)
        result["episode_blocks"] = _EPISODE_BLOCKS
    return result


def _play_over(frontend: "Any", file: "Any", meter: _Meter) -> None:
    """On a real board the clock runs on in sleep, and no ECG is at the electrodes."""
    read, overwrite = frontend.read, meter.leaving_out(file.readinto)

    def read_from_file(block: "array[int]") -> bool:
        return read(block) and overwrite(block) >= 0

    frontend.read = read_from_file
    frontend.wait = meter.leaving_out(frontend.wait)
