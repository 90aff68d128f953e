"""A download by radio from the wearable's firmware on the emulated Pico, as it records."""

import json
import random
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ictus.device.boards import load_board
from ictus.device.emulator import image
from ictus.device.emulator.rig import Rig, stand_in
from ictus.device.install.firmware_build import build_firmware, compile_module
from ictus_lab.rigs.device.emulated_wear import ballast
from ictus_lab.rigs.device.full_wear import usable_heap_bytes
from ictus_lab.rigs.signals import sinus_samples
from ictus_spec import files, frames, reasons

_WEAR = "00c0ffee"
_PIECE_BYTES = 256  # the least that a board gives at a time
_SLOWEST_ERASE_S = 0.4
_EVENT_PIN = 22
_INTERVAL_S = 0.03125  # between events of the link; out of step with the reads of the FIFO


@dataclass(frozen=True)
class Transfer:
    bytes_read: int
    wrong: int
    """Pieces that differ from the file."""
    samples_lost: int


def transfer_while_recording(seconds: float) -> Transfer:
    """A host asks for the status and reads an old strip, while a press has another stored."""
    board = stand_in(load_board("wb55"))
    name = files.name_of(files.EPISODE, 1, 1, reasons.BUTTON, 0)
    strip = random.Random(0).randbytes(round(seconds * 4000))
    requests: list[tuple[int, object]] = [
        (frames.STATUS, {}),
        (frames.SETTINGS, {"changes": {"after_s": 5}}),
    ]
    requests += [
        (frames.READ, {"name": name, "offset": at}) for at in range(0, len(strip), _PIECE_BYTES)
    ]
    lines = [frames.encode(kind, kind, json.dumps(each).encode()) for kind, each in requests]
    module = Path(__file__).with_name("linked_bluetooth.py").read_bytes()
    held = {
        "bluetooth.mpy": compile_module("bluetooth.py", module, board.arch),
        "requests": b"".join(lines),
        "boot.py": ballast(usable_heap_bytes(load_board("wb55"))),
    }
    rig = Rig(board, build_firmware(board) | held, sinus_samples(), plugged_in=False)
    documents = {
        "identity": {"id": _WEAR},
        "bonds": {"wear": _WEAR, "last": 1, "key": "", "hosts": ["01" + "00" * 160]},
    }
    stored = {
        key: files.MAGIC + files.record(files.HEAD, json.dumps(document).encode())
        for key, document in documents.items()
    }
    assert rig.flash_chip
    blocks = board.storage_bytes // image.BLOCK_BYTES
    rig.flash_chip.memory[:] = image.make_filesystem(stored | {name: strip}, blocks)
    sent = bytearray()
    rig.pico.chip.uart[0].on_byte = sent.append
    rig.boot()
    rig.pico.erase_s = _SLOWEST_ERASE_S
    rig.feed(presses_s=[seconds / 3])
    for event in range(1, round(seconds / _INTERVAL_S)):
        edge = partial(rig.pico.chip.gpio[_EVENT_PIN].set_input_value, bool(event % 2))
        rig.pico.after(event * _INTERVAL_S, edge)
    rig.pico.run(seconds)
    answers = frames.Decoder().feed(bytes(sent))
    read = [payload for _, _, sequence, payload in answers if sequence == frames.READ]
    right = [piece and strip.startswith(piece, n * _PIECE_BYTES) for n, piece in enumerate(read)]
    lost = getattr(rig.frontend, "lost", ())
    return Transfer(sum(map(len, read)), len(read) - sum(map(bool, right)), len(lost))
