"""Joins the stages, and runs them a block at a time."""

import gc
import time
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import micropython
from micropython import const

from ictus_spec import reasons
from recorder import outbox as slots
from recorder.detector import Detector
from recorder.history import History
from recorder.interpreting.scheduler import Scheduler
from recorder.outbox import new_outbox
from recorder.serving.server import Server
from recorder.storing.baseline import Baseline
from recorder.storing.journal import Journal
from recorder.storing.retention import Retention
from recorder.storing.storage import Storage
from recorder.storing.trigger import Trigger
from recorder.tape import Tape
from recorder.viper import addresses, ptr32

if TYPE_CHECKING:
    from recorder.hardware import FrontEnd, Motion, Panel, Port

_LOOK_BLOCKS = const(25)
_START_PATIENCE_S = const(120)  # of silence, after which a finished wear goes on after all


def collect_early() -> None:
    """Has MicroPython collect garbage once half of the free heap is taken, and not all of it.

    Or what lasts a while would lie all over the heap, and leave no room in one piece.
    """
    if hasattr(gc, "threshold"):
        gc.collect()
        gc.threshold(gc.mem_free() // 2)


class Recorder:
    def __init__(
        self,
        frontend: "FrontEnd",
        panel: "Panel",
        port: "Port",
        root: str,
        board: "dict[str, Any]",
        make_server: "Callable[[Recorder, Port], Any] | None" = None,
    ) -> None:
        self.frontend = frontend
        self.panel = panel
        self.board = board
        self.stop_reason = ""  # set to end `run`
        # The ring comes first, while the heap is still in one piece.
        self.tape = tape = Tape(frontend.rate_hz, board["ring_s"], board.get("first_sample", 0))
        self.block = array("H", bytearray(2 * tape.block_size))
        self.outbox = outbox = new_outbox()
        self.history = history = History()
        self.storage = storage = Storage(root, board.get("capacity_bytes", 0), panel.feed_watchdog)
        meanwhile = getattr(frontend, "keep_up", panel.feed_watchdog)  # which feeds it too
        self.retention = Retention(storage, tape, meanwhile)
        about = {"board": board["name"], "source": board.get("source"), "clock": board.get("clock")}
        self.journal = journal = Journal(storage, self.retention, tape, outbox, about)
        self.detector = Detector(tape, outbox, storage.settings, frontend.full_scale)
        self.scheduler = scheduler = Scheduler(tape, history, outbox, storage.settings)
        self.trigger = Trigger(storage, self.retention, journal, scheduler, tape, history, outbox)
        self.baseline = Baseline(self.trigger, tape, history, outbox)
        self.motion: Motion | None = None
        self.server = make_server(self, port) if make_server else Server(self, port)
        self._presses = 0  # not yet logged
        # On the Pico, finding a method takes longer than calling it. So they are found once.
        # fmt: off
        self._stepping: Any = (
            frontend.read, self.block, self.process_block, self.server.poll, frontend.wait,
            tape, self.server,
        )
        self._processing: Any = (
            self.block, addresses(outbox)[0], panel.feed_watchdog, tape.append,
            self.detector.process, history.add, panel.update, journal.trend.add,
            tape, scheduler, self.retention, self.trigger, self.server, self.motion,
        )
        # fmt: on
        journal.flush()
        for name in storage.damaged:
            journal.notice("damaged", name + " was unreadable and has been reset")

    def attach(self, motion: "Motion") -> None:
        """Adds a motion sensor's work to each block. Call it before `run`."""
        self.motion = self.trigger.motion = motion
        self._processing = self._processing[:-1] + (motion,)

    def run(self) -> str:
        """Records until the host asks for a stop ("stopped"), or until a new recorder is due.

        That is when the battery ends ("battery"), or the host ends the wear ("finished") or begins
        another ("started").
        """
        collect_early()
        self.frontend.start()
        try:
            while not self.stop_reason:
                self.step()
        finally:
            self.frontend.stop()
            self.close(self.stop_reason or "interrupted")
        self.await_start()
        return self.stop_reason

    def await_start(self) -> None:
        """After a wear was finished, serves its last files until the host begins the next."""
        heard = time.time()
        while self.stop_reason == "finished" and time.time() - heard < _START_PATIENCE_S:
            self.panel.feed_watchdog()
            if self.server.poll():
                heard = time.time()
            else:
                time.sleep(0.001)

    @micropython.viper
    def step(self) -> bool:
        """One pass of the loop; True if it took in a block."""
        read, block, process_block, poll, wait, tape, server = self._stepping
        if read(block):
            process_block()
            poll()
            return True
        blocks = int(tape.blocks)
        attached = blocks <= int(server.attached_until) or blocks < int(server.stream_until)
        if not (attached and poll()) and wait(attached):
            poll()
        return False

    @micropython.viper
    def process_block(self) -> object:
        """All that is done with a block of samples. What most blocks need is in one tuple."""
        # fmt: off
        (block, outbox, feed_watchdog, append, detect, remember, update_panel, add_to_trend,
         tape, scheduler, retention, trigger, server, motion) = self._processing
        # fmt: on
        posted = ptr32(outbox)
        feed_watchdog()
        append(block)
        blocks = int(tape.blocks)
        capturing = 0
        if posted[slots.MOTION_DUE] and blocks >= posted[slots.MOTION_DUE]:
            capturing = int(motion.step())
        detect(block)
        if posted[slots.BEAT_COUNT]:
            remember(outbox)
        if posted[slots.EDGE_COUNT] or blocks >= int(scheduler.due_block):
            scheduler.step()
        presses = update_panel(posted[slots.ACTIVE] & 1 << reasons.LEAD_OFF != 0, retention.full)
        if presses or self._presses:
            self._post_presses(presses)
        if add_to_trend(outbox):
            self.journal.flush()
            trigger.busy = True  # the log may need room
        if posted[slots.EDGE_COUNT] or posted[slots.ACTIVE] or trigger.busy:
            trigger.step()
        if capturing:
            motion.store()
        if blocks <= int(server.stream_until):
            server.stream()
        posted[slots.BEAT_COUNT] = posted[slots.EDGE_COUNT] = 0
        if blocks % _LOOK_BLOCKS == 0:
            self._look_around()

    def configure(self, changes: "dict[str, int]") -> None:
        """Stores, logs and applies changed settings. Raises ValueError if one is not allowed."""
        self.journal.flush()  # while its head still gives the settings of that time
        self.storage.change_settings(changes)
        self.journal.change("settings", self.storage.settings)
        self.detector.configure(self.storage.settings)
        self.scheduler.configure(self.storage.settings)

    def close(self, reason: str, samples_ago: int = 0) -> None:
        """Finishes the strips and the log. `samples_ago` disowns padding at the end."""
        self.stop_reason = reason
        if self.motion:
            self.motion.close(samples_ago)
        self.trigger.close(samples_ago)
        self.journal.flush()
        self.journal.notice("end", reason, samples_ago)
        self.retention.finish()
        self.storage.let_go()

    def _look_around(self) -> None:
        """What needs no more than a look every ten seconds."""
        if self.panel.battery_empty():
            self.stop_reason = "battery"
        elif self.tape.blocks >= self.baseline.due_block:
            self.baseline.step()

    def _post_presses(self, presses: int) -> None:
        """A press is a span of no length. One is posted a block, unless that is full."""
        self._presses += presses
        outbox = self.outbox
        if outbox[slots.EDGE_COUNT] + 2 <= slots.MAX_EDGES:
            self._presses -= 1
            for starts in (1, 0):
                row = slots.EDGES + outbox[slots.EDGE_COUNT] * slots.EDGE_FIELDS
                outbox[row : row + slots.EDGE_FIELDS] = array(
                    "i", (reasons.BUTTON, starts, self.tape.clock)
                )
                outbox[slots.EDGE_COUNT] += 1
