"""A capture of real chest vibration on the emulated Pico, with each board's drivers and flash."""

import sys

from ictus.analysis.signal.ecg_leads import with_ecg_first
from ictus.device.boards import MOTION_BOARD, load_board
from ictus.device.emulator import ImageMissing, find_image
from ictus.formats import read_recording
from ictus_lab import data
from ictus_lab.benchmarks.motion.captures import CLOCK_ERRORS
from ictus_lab.benchmarks.tables import Row, print_table
from ictus_lab.rigs.motion.emulated_capture import emulate_capture
from ictus_lab.rigs.motion.fidelity import compare

# A Pico's erase stalls its processor, so one of 400 ms loses samples with or without a capture.
_ERASES_S = {MOTION_BOARD: 0.045, "wb55-max30003": 0.4}


def _row(name: str, clock_error: float, number: int) -> Row:
    recording = with_ecg_first(read_recording(data.records("chest-vibration")[number]))
    run = emulate_capture(
        recording, load_board(name), clock_error=clock_error, erase_s=_ERASES_S[name]
    )
    (capture,) = run.download.captures
    correlation, offset_ms = compare(capture, recording, run.source_start_s)
    return (
        f"`{name}`",
        recording.name,
        f"{clock_error - 1:+.0%}",
        f"{run.erases} of {_ERASES_S[name] * 1e3:.0f} ms",
        f"{capture.recording.duration_s:.1f} s",
        f"{correlation:.3f}",
        f"{offset_ms:.2f}",
        run.samples_lost,
        run.readings_lost,
    )


def main() -> None:
    try:
        find_image()
    except ImageMissing as error:
        sys.exit(str(error))
    cases = [(name, clock_error) for name in _ERASES_S for clock_error in CLOCK_ERRORS]
    print_table(
        (
            "Board",
            "Record",
            "Sensor's clock",
            "Erases",
            "Captured",
            "Correlation",
            "Offset, ms",
            "ECG samples lost",
            "Readings lost",
        ),
        (_row(*case, 8 * number) for number, case in enumerate(cases)),
    )
