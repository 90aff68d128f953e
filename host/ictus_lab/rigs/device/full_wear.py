"""The end of a wear on the emulated Pico: in a board's own heap, on a flash full of files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field
from operator import add
from typing import Any

from ictus.device.boards import Board, list_boards
from ictus.device.emulator import image
from ictus.device.emulator.rig import Rig, stand_in
from ictus.device.install.firmware_build import build_firmware, native_module_files
from ictus.device.profile.power import ERASE_S
from ictus.errors import DeviceError
from ictus_lab.rigs.device.emulated_wear import ballast
from ictus_lab.rigs.recorder.full_flash import old_files
from ictus_lab.rigs.signals import sinus_samples
from ictus_spec import files, frames, reasons

SLOWEST_ERASE_S = 0.4
QUIET_S = 40

_STRIP_S = 40  # from a press until its strip is closed
_TIDYING_S_A_FILE = 0.14  # two readings of the names, at six a block
_CROWDED_S = 4
_PATIENCE_S = 120
_FAULTS = ("fault", "strip_lost", "capture_lost")  # kinds of notice
_NEXT_WEAR = "0000beef"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cycles: int
    erases: int
    pages: int
    lost: int
    """Samples, by the MAX30003 model's own count."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(*map(add, astuple(self), astuple(other)))


@dataclass
class FullWear:
    """What was measured. The heap is in bytes, without the ballast that shrinks the Pico's."""

    strips: int
    logs: int
    costs: dict[str, Cost] = field(default_factory=dict)
    evicted: int = 0
    captures: int = 0
    heap_used: int = 0
    heap_used_in_next_wear: int = 0
    faults: int = 0


def usable_heap_bytes(board: Board) -> int:
    """The image's heap, less the collector's tables, which take three bits for each 16 bytes."""
    return (board.heap_bytes or 0) * 128 // 131


def boards_alike() -> list[list[Board]]:
    """The shipped boards, in groups that differ only in what the emulator cannot tell."""
    alike: dict[object, list[Board]] = {}
    for board in list_boards():
        if not board.retired:
            parts = sorted(board.firmware_settings())
            alike.setdefault((board.driver, *parts), []).append(board)
    return list(alike.values())


def wear_to_the_end(board: Board) -> FullWear:
    """Starts, stores a press, evicts, serves a host alone and beside a press, and begins anew.

    A flash chip's erases take as long as they can while it is worn, and else their usual time.
    """
    host = _Host(board)
    rig, wear = host.rig, host.wear
    with host.timing("start"):
        said = rig.pico.usb.received
        rig.pico.run_until(lambda: rig.frontend.position or b"Error" in said, 30, "start")
    if not rig.frontend.position:
        raise DeviceError(f"{board.name} did not start: {said.decode()}")
    rig.feed()
    rig.set_cable(False)
    rig.pico.erase_s = SLOWEST_ERASE_S if rig.flash_chip else ERASE_S
    rig.pico.run(15)
    before = host.stored()
    with host.timing("press"):
        rig.press()
        rig.pico.run(_STRIP_S + _TIDYING_S_A_FILE * len(before))
    while True:
        with host.timing("quiet"):
            rig.pico.run(QUIET_S)
        if not wear.costs["quiet"].pages:
            break
        wear.costs["press"] += wear.costs["quiet"]  # it was still making room
    rig.pico.erase_s = ERASE_S
    rig.set_cable(True)
    rig.pico.run_until(lambda: rig.pico.usb.connected, 5, "start its USB port")
    _download(host, before)
    _press_with_a_host(host)
    wear.faults = _logged_faults(host)
    _begin_next_wear(host)
    return wear


def _download(host: "_Host", before: dict[str, bytes]) -> None:
    """Of the new strip, after a page of the list."""
    wear, held = host.wear, host.stored()
    with host.timing("status"):
        status = host.ask(frames.STATUS)
    wear.evicted, wear.heap_used = status["evicted"], host.heap_used(status)
    strips = {name for name in held if name[0] == files.EPISODE}
    (name,) = (n for n in strips - before.keys() if n.split("-")[3] == str(reasons.BUTTON))
    with host.timing("list"):
        page = host.ask(frames.LIST, kind=files.EPISODE, after=[1, wear.strips // 2])
    copy = b""
    with host.timing("read"):
        while piece := host.request(frames.READ, name=name, offset=len(copy)):
            copy += piece
    with host.timing("delete"):
        deleted = host.ask(frames.DELETE, name=name, size=len(copy))
    wear.captures = sum(name[0] == files.CAPTURE for name in held)
    if (
        (copy, deleted, status["episodes"]) != (held[name], True, len(strips))
        or files.split(copy)[0][-1][0] != files.END
        or not page
        or any(len(held[each]) != size for each, size in page)
    ):
        raise DeviceError("what the recorder served is not what its flash holds")


def _press_with_a_host(host: "_Host") -> None:
    """The most that is asked of the heap: a host is served while a strip and a capture are made."""
    pico = host.rig.pico
    with host.timing("crowded"):
        host.rig.press()
        pico.run(2)
        end_s = pico.time_s + _CROWDED_S
        while pico.time_s < end_s:
            page = host.ask(frames.LIST, kind=files.EPISODE, after=[])
            host.request(frames.READ, name=page[-1][0], offset=0)
            host.ask(frames.STATUS)


def _logged_faults(host: "_Host") -> int:
    status = host.ask(frames.STATUS)
    log, held = host.ask(frames.LIST, kind=files.LOG, after=[status["run"]]), host.stored()
    records = [record for name, _ in log for record in files.split(held[name])[0]]
    notices = [json.loads(payload)[1] for kind, payload in records if kind == files.NOTICE]
    return sum(kind in _FAULTS for kind in notices) + status["log_records_lost"]


def _begin_next_wear(host: "_Host") -> None:
    host.ask(frames.FINISH)
    with host.timing("wipe"):
        host.ask(frames.START, wear=_NEXT_WEAR, label="", changes={})
        status = host.ask(frames.STATUS)
    host.wear.heap_used_in_next_wear = host.heap_used(status)
    host.wear.faults += host.rig.pico.resets + status["run"] - 1
    if (status["id"], status["episodes"], status["recording"]) != (_NEXT_WEAR, 0, True):
        raise DeviceError(f"the next wear did not begin: {status}")


class _Host:
    """A board with a full flash, and a host that waits in emulated time."""

    def __init__(self, board: Board) -> None:
        played = stand_in(board)
        held = build_firmware(played) | native_module_files(played)[0]
        held["boot.py"] = ballast(usable_heap_bytes(board))
        blocks = played.storage_bytes // image.BLOCK_BYTES
        old = old_files(blocks, {} if board.flash_chip else held)
        if not board.flash_chip:
            held |= {f"data/{name}": content for name, content in old.items()}
        self.rig = rig = Rig(played, held, sinus_samples(), erase_s=ERASE_S)
        if rig.flash_chip:
            rig.flash_chip.memory[:] = image.make_filesystem(old, blocks)
        kinds = [name[0] for name in old]
        self.wear = FullWear(kinds.count(files.EPISODE), kinds.count(files.LOG))

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        before = self._counts()
        yield
        spent = (after - first for after, first in zip(self._counts(), before, strict=True))
        self.wear.costs[step] = Cost(*spent)

    def _counts(self) -> tuple[Any, ...]:
        pico, lost = self.rig.pico, len(getattr(self.rig.frontend, "lost", ()))
        return pico.time_s, pico.cycles, pico.erases, pico.pages_written, lost

    def request(self, kind: int, /, **fields: object) -> bytes:
        usb = self.rig.pico.usb
        usb.received.clear()
        usb.send(frames.encode(kind, 1, json.dumps(fields).encode()))
        self.rig.pico.run_until(lambda: usb.received.endswith(b"\n"), _PATIENCE_S, "answer", 0.001)
        match frames.Decoder().feed(bytes(usb.received)):
            case [(_, frames.ANSWER, _, payload)]:
                return payload
            case others:
                raise DeviceError(f"the recorder said {others or usb.received}")

    def ask(self, kind: int, /, **fields: object) -> Any:
        return json.loads(self.request(kind, **fields))

    def stored(self) -> dict[str, bytes]:
        rig = self.rig
        if rig.flash_chip:
            return image.read_filesystem(bytes(rig.flash_chip.memory))
        return {name.removeprefix("data/"): content for name, content in rig.pico.files().items()}

    def heap_used(self, status: dict[str, int]) -> int:
        return status["heap_used_bytes"] - int(self.rig.pico.files()["ballast"])
