"""Empties the sensor's FIFO into the track, and runs all that follows from that.

Nothing that goes wrong with a sensor stops the ECG: it is logged, and the sensor is tried again.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import micropython
from micropython import const

from ictus_spec import reasons
from ictus_spec.motion import TICKS_PER_BLOCK
from ictus_spec.samples import BLOCK_MS, CLOCK_MASK
from motion.capturing import Capturing
from motion.escort import Escort
from motion.falls import LEAST_PEAK, Falls
from motion.lsm6dso import FAST, OFF, SLOW
from motion.minutes import WINDOWS_PER_MINUTE, Minutes
from motion.track import PEAK, WINDOW, WINDOW_BLOCKS, WRITTEN, Track
from recorder.outbox import MOTION_DUE, set_alarm

if TYPE_CHECKING:
    from recorder.hardware import Sensors
    from recorder.serving.served import Served

_TICK_US = const(1000 * BLOCK_MS // TICKS_PER_BLOCK)
_LEAST_TICKS = const(3)  # in fewer, as when blocks have queued, the FIFO may be rightly empty
_LONGEST_LAG_US = const(10_000_000)  # the track must not run far ahead of a stalled ECG
_QUIET_BLOCKS = const(3 * WINDOW_BLOCKS)  # between steps; more would delay the strip of a fall
_AT_ONCE = const(1)
_MOST_NOTICES = const(20)  # in a run, or a loose wire would fill the log


class Monitor:
    def __init__(self, recorder: "Served", sensors: "Sensors") -> None:
        self._recorder = recorder
        self._sensors = sensors
        self._tape = recorder.tape
        self._chip = sensors.accelerometer
        self._track = Track(recorder.board["ring_s"], self._chip.room)
        self._minutes = Minutes()
        self._falls = Falls(self._track)
        self._capturing = Capturing(recorder, sensors)
        self._outbox = recorder.outbox
        self._outbox[MOTION_DUE] = _AT_ONCE
        self._rate = OFF  # of the sensor; also while it is lost
        self._windows = 0  # weighed since power-on
        self._lost = False
        self._notices = 0
        self._lag_us = 0  # as the sensors gave it at the latest step
        recorder.journal.more = self._minutes.take

    def step(self) -> bool:
        """Call from the block that the outbox gives, before anything else is posted or written.

        True if the block is to end with `store`.
        """
        self._listen()
        state = self._track.state
        while state[WRITTEN] >= (self._windows + 1) * WINDOW:
            self._weigh_window()
        if state[PEAK] >= LEAST_PEAK or self._falls.peak:
            self._look_for_fall()
        state[PEAK] = 0
        self._plan()
        return self._capturing.busy

    def store(self) -> None:
        """Writes what the block has added to a capture."""
        self._capturing.store()

    def on_trigger(self, reason: int) -> None:
        """A press and the baseline each ask for a capture."""
        if (reason == reasons.BUTTON and not self._lost) or reason == reasons.BASELINE:
            self._capturing.want(reason)
            self._outbox[MOTION_DUE] = _AT_ONCE

    def escort(self, first_sample: int) -> "Callable[[int], list[bytes]]":
        """An `Escort.take` for a strip that starts so many samples from power-on."""
        return Escort(self._track, first_sample, self._tape.block_size).take

    def condition(self) -> str:
        """For the status: "working", "capturing" or "lost"."""
        capturing = self._capturing
        if capturing.capture or capturing.wanted >> reasons.BUTTON & 1:
            return "capturing"
        return "lost" if self._lost else "working"

    def close(self, samples_ago: int) -> None:
        """Takes the last readings, finishes any capture and switches the sensors off."""
        capturing = self._capturing
        capturing.wanted = 0
        if self._rate and not capturing.live:
            self._listen()
        capturing.end(samples_ago)
        while capturing.busy:
            capturing.store()
        try:
            self._set_rate(OFF)
        except OSError:
            pass

    # The always-on path is in small functions: MicroPython searches the heap for a large frame.

    @micropython.native
    def _listen(self) -> None:
        try:
            self._drain()
            if self._capturing.wanted or self._rate != SLOW:
                self._steer()
        except Exception as error:
            self._give_up(error)

    def _drain(self) -> None:
        self._lag_us = min(self._sensors.lag_us(), _LONGEST_LAG_US)
        ticks = self._tick() - self._track.state[WRITTEN]
        if not self._rate:
            self._track.skip_to(self._tick(), self._chip.readings)
        elif ticks >= _LEAST_TICKS:
            waiting = self._chip.waiting()
            if self._capturing.live:
                self._capturing.stamp(self._lag_us, waiting)
            elif waiting < ticks // 2:
                raise OSError("it gives too few readings")
            self._track.expect(waiting, ticks)
            self._take(waiting)
            if self._lost:
                self._report(False, "it is working again")

    def _tick(self) -> int:
        return self._tape.blocks * TICKS_PER_BLOCK + (self._lag_us + _TICK_US // 2) // _TICK_US

    def _take(self, waiting: int) -> None:
        chip = self._chip
        while waiting:
            count = min(waiting, chip.room)
            chip.take(count)
            self._track.add(chip.readings, count)
            if self._capturing.live:
                self._capturing.add_readings(count)
            waiting -= count

    def _steer(self) -> None:
        """Ends and begins captures, and gives the sensor the rate that it is to have."""
        capturing = self._capturing
        if capturing.live:
            capturing.add_block()
        if not capturing.live:
            reason = capturing.due_reason() if capturing.wanted else -1
            if reason >= 0:
                self._set_rate(FAST)
                capturing.begin(reason, self._lag_us)
            elif self._rate != SLOW:
                self._set_rate(SLOW)

    def _give_up(self, error: Exception) -> None:
        self._rate = OFF
        self._sensors.set_capturing(False)
        self._capturing.end()
        self._track.skip_to(self._tick(), self._chip.readings)
        if not self._lost:
            self._report(True, str(error) if type(error) is OSError else repr(error))

    def _weigh_window(self) -> None:
        unrest = self._track.weigh(self._windows * WINDOW, self._minutes.tally)
        self._windows += 1
        if self._windows % WINDOWS_PER_MINUTE == 0:
            self._minutes.finish()
        if self._capturing.wanted or self._capturing.live:
            self._capturing.watch(unrest)

    def _plan(self) -> None:
        """Steps come seldom unless something waits for them, since most of their cost is fixed."""
        period = _QUIET_BLOCKS
        if self._capturing.busy:
            period = 1
        elif self._recorder.trigger.strips or self._falls.peak or self._capturing.still_windows > 0:
            period = WINDOW_BLOCKS
        self._outbox[MOTION_DUE] = (self._tape.blocks // period + 1) * period

    def _set_rate(self, rate: int) -> None:
        self._sensors.set_capturing(False)  # so that each capture starts the microphone afresh
        self._sensors.set_capturing(rate == FAST)
        self._chip.start(rate)
        self._rate = rate

    def _look_for_fall(self) -> None:
        """One is a span of no length. The outbox has room, since this comes first in a block."""
        try:
            severity = self._falls.step()
        except MemoryError:
            return  # the impact is judged again at the next step
        if severity:
            tape, outbox = self._tape, self._outbox
            age_ticks = tape.blocks * TICKS_PER_BLOCK - self._falls.tick
            clock = (tape.clock - age_ticks * tape.block_size // TICKS_PER_BLOCK) & CLOCK_MASK
            set_alarm(outbox, reasons.FALL, severity, clock)
            set_alarm(outbox, reasons.FALL, 0, clock)

    def _report(self, lost: bool, text: str) -> None:
        self._lost = lost
        self._notices += 1
        if self._notices <= _MOST_NOTICES:
            more = "; later changes are not logged" if self._notices == _MOST_NOTICES else ""
            self._recorder.journal.notice("sensor_lost" if lost else "sensor_back", text + more)
