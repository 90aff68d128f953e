"""Chooses when to capture, and writes each capture as it comes."""

from typing import TYPE_CHECKING

from micropython import const

from ictus_spec import files, reasons
from ictus_spec.motion import AXES, COARSE_PER_G
from motion.capture import Capture
from motion.shelf import Shelf
from motion.track import WINDOW
from recorder import outbox as slots

if TYPE_CHECKING:
    from recorder.hardware import Sensors
    from recorder.serving.served import Served

_STILL_UNREST = const(WINDOW * WINDOW * COARSE_PER_G // 20)  # an activity of 0.05 g
_STILL_WINDOWS = const(5)  # in a row, before a baseline's capture
_RETRY_WINDOWS = const(300)  # after one was spoiled, so that a restless day wears no flash
_SHORTEST_US = const(5_000_000)
_ROOM = const(96 * 1024)  # kept free, for a capture and the strips that come with it
_ROOM_WITH_SOUND = const(128 * 1024)
_LEAST_ROOM = const(16384)


class Capturing:
    """A capture is first `live`, while the sensors feed it, and then only has records to write."""

    def __init__(self, recorder: "Served", sensors: "Sensors") -> None:
        self._recorder = recorder
        self._sensors = sensors
        retention = recorder.retention
        self._shelf = Shelf(recorder.storage, retention.total, recorder.panel.feed_watchdog)
        retention.give_way = self._give_way
        room = _ROOM_WITH_SOUND if sensors.microphone else _ROOM
        retention.spare_bytes = min(room, retention.total // 8)
        retention.claim(0)  # which begins to make that room
        self.wanted = 0  # one bit a reason
        self.capture: Capture | None = None
        self.live = False
        self.busy = self._shelf.over_quota  # whether `store` has work
        self._unwanted = False  # the present capture is to be removed
        self.still_windows = 0  # in a row, since a capture was wanted; below 0 while one must wait

    def want(self, reason: int) -> None:
        """Asks for a capture. A press cuts a baseline's short; a second press adds none."""
        if not (self.live and self._reason() == reason):
            self.wanted |= 1 << reason

    def watch(self, unrest: int) -> None:
        """Takes each window's unrest while a capture is wanted or live; -1 if that is unknown."""
        still = 0 <= unrest <= _STILL_UNREST
        if still and not self._recorder.outbox[slots.ACTIVE] & reasons.QUALITY_MASK:
            self.still_windows += 1
        else:
            self.still_windows = min(self.still_windows, 0)

    def stamp(self, lag_us: int, readings: int) -> None:
        """Tells the live capture that so many readings wait, `lag_us` into the next block."""
        assert self.capture
        overran = self._sensors.accelerometer.overran
        self.capture.stamp(lag_us, readings, overran, self._sensors.microphone)

    def add_readings(self, count: int) -> None:
        """Gives the live capture so many of the accelerometer's `readings`."""
        assert self.capture
        chip = self._sensors.accelerometer
        for axis in range(AXES):
            kind = files.ACCELERATION + axis
            self.capture.series.add(kind, chip.readings, axis * chip.room, count)
            self._sensors.keep_up()

    def add_block(self) -> None:
        """Gives the live capture the latest block of ECG, and ends it if it is whole or spoiled."""
        assert self.capture
        if self.capture.add_block() or self._is_spoiled():
            self.end()

    def _is_spoiled(self) -> bool:
        if self._reason() == reasons.BASELINE:
            moved = self.still_windows <= 0
            if moved or self.wanted >> reasons.BUTTON & 1:
                self.wanted |= 1 << reasons.BASELINE
                self.still_windows = -_RETRY_WINDOWS if moved else 0
                self._unwanted = True
                return True
        return not self._recorder.retention.can_spare(0)

    def due_reason(self) -> int:
        """That of a capture to begin now, or -1. A full flash gives up those that are wanted."""
        reason = reasons.BUTTON if self.wanted >> reasons.BUTTON & 1 else reasons.BASELINE
        if self.capture or (reason == reasons.BASELINE and self.still_windows < _STILL_WINDOWS):
            return -1
        retention = self._recorder.retention
        has_room = not retention.full and retention.can_spare(_LEAST_ROOM)
        if not (has_room or retention.full):
            if retention.job or reason == reasons.BASELINE:
                return -1  # room is being made
            self._recorder.journal.notice("capture_lost", "there was no room for it")
        self.wanted &= ~(1 << reason)
        if not has_room:
            self.still_windows = 0
        return reason if has_room else -1

    def begin(self, reason: int, lag_us: int) -> None:
        """Call once the sensors run at their high rate."""
        self.capture = Capture(self._recorder, reason, lag_us)
        self.live = self.busy = True
        self._unwanted = False

    def end(self, samples_ago: int = 0) -> None:
        """The sensors have stopped feeding it. `samples_ago` is as `Capture.end` takes it."""
        if self.capture and self.live:
            self.live = False
            self._unwanted = self._unwanted or self.capture.elapsed_us() < _SHORTEST_US
            self.capture.end(samples_ago)

    def store(self) -> None:
        """Writes all that waits, since records that outlast a block break up a small heap.

        Without a capture it removes one that is over the quota.
        """
        if not self.capture and self._shelf.over_quota:
            self._shelf.remove_one()
        while self.capture and (self.capture.series.records or not self.live):
            self._sensors.keep_up()
            self._work_on(self.capture)
        self.busy = bool(self.capture or self._shelf.over_quota)

    def _give_way(self) -> bool:
        """Removes a capture, the one being written last of all. False if there is none."""
        if self._shelf.remove_one():
            return True
        if not self.capture:
            return False
        self._unwanted, self.live = True, False
        self._work_on(self.capture)
        return True

    def _work_on(self, capture: Capture) -> None:
        try:
            if capture.series.records and not self._unwanted:
                capture.write()
                return
            capture.close()
            if self._unwanted:
                self._recorder.storage.remove(capture.name)
        except (OSError, MemoryError) as error:
            if not self._unwanted:
                self._recorder.journal.notice("capture_lost", repr(error))
                self._unwanted, self.live = True, False  # the next step closes and removes it
                return
        self.capture = None
        self.still_windows = min(self.still_windows, 0)
        if not self._unwanted:
            self._shelf.add(capture.numbers, capture.size)

    def _reason(self) -> int:
        return self.capture.numbers[2] if self.capture else -1
