"""What an episode's signal summary costs on the emulated Pico."""

import json

import numpy as np

from ictus.device.boards import list_boards
from ictus.device.emulator import run_snippet
from ictus.device.install.native_module import build_native_module
from ictus_lab.benchmarks.tables import print_table
from ictus_spec.samples import BLOCK_MS, ZERO

SCRIPT = """
import gc, json
from recorder.history import History
from recorder.interpreting.signal_summary import summarise
from recorder.tape import Tape

def heap():
    gc.collect()
    return gc.mem_alloc()

def main() -> None:
    tape, history = Tape(250, 8), History()
    with open("rings.bin", "rb") as file:
        file.readinto(history.pairs)
        file.readinto(tape.samples)
    empty = heap()
    costs = []
    for _ in range(2):
        start = cycles()
        summary = summarise(tape, history)
        costs.append(cycles() - start)
        assert "dominant_frequency_millihz" in summary and summary["rr_points"] == 126
    summary = None
    print(json.dumps([costs, heap() - empty]))
main()
"""


def main() -> None:
    random = np.random.default_rng(0)
    rings = np.append(random.normal(3200, 80, 1200), random.normal(ZERO, 100, 2048))
    module = build_native_module("armv6m").read_bytes()
    files = {"rings.bin": rings.astype("<u2").tobytes(), "ictus_kernels.mpy": module}
    costs, module_bytes = json.loads(run_snippet(SCRIPT, files))
    clock_hz = min(board.clock_hz for board in list_boards() if board.arch == "armv6m")
    print_table(
        ["Call", "Cycles", f"ms at {clock_hz / 1e6:g} MHz (a block is {BLOCK_MS})"],
        [
            [name, f"{cycles:,}", f"{1000 * cycles / clock_hz:.0f}"]
            for name, cycles in zip(("First, with the import", "Later"), costs, strict=True)
        ],
    )
    parts = ("Module on flash", "Module on the heap")
    sizes = [f"{size:,}" for size in (len(module), module_bytes)]
    print_table([f"{part}, bytes" for part in parts], [sizes])
