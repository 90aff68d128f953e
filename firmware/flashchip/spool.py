"""Keeps the front end's FIFO from overflowing while the recorder is at long work."""

from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import micropython
from micropython import const

from ictus_spec.samples import BLOCK_MS
from recorder.viper import ptr16

if TYPE_CHECKING:
    from frontends.max30003 import Max30003

_SPARE_BLOCKS = const(5)  # time for five of the slowest erases in a row


@micropython.viper
def _copy(source: ptr16, target: ptr16, count: int) -> object:
    i = 0
    while i < count:
        target[i] = source[i]
        i += 1


class Spool:
    """A front end that takes its samples from `source`, and queues them in `keep_up`."""

    def __init__(self, source: "Max30003", feed_watchdog: "Callable[[], None]") -> None:
        self.source = source
        self.flash: Any = None  # the block device that calls `keep_up`, for whoever mounts it
        self.rate_hz = source.rate_hz
        self.full_scale = source.full_scale
        self.wait = source.wait
        self._feed_watchdog = feed_watchdog
        size = source.rate_hz * BLOCK_MS // 1000
        self._filling = array("H", bytearray(2 * size))
        self._spare = [array("H", bytearray(2 * size)) for _ in range(_SPARE_BLOCKS)]
        self._oldest = 0
        self.queued = 0  # whole blocks
        self._running = False
        self._reading: Any = (source.read, _copy, self._filling, size)

    def start(self) -> None:
        """Starts the front end, with an empty queue."""
        self.queued = 0
        self.source.start()
        self._running = True

    def stop(self) -> None:
        """Stops the front end."""
        self._running = False
        self.source.stop()

    @micropython.viper
    def read(self, block: object) -> bool:
        """Fills `block` with the oldest samples, queued or fresh; False if none is whole."""
        read, copy, filling, size = self._reading
        if self.queued:
            self._take_oldest(block)
        elif read(filling):
            copy(filling, block, size)
        else:
            return False
        return True

    def _take_oldest(self, block: "Any") -> None:
        _copy(self._spare[self._oldest], block, len(block))
        self._oldest = (self._oldest + 1) % _SPARE_BLOCKS
        self.queued -= 1
        self.keep_up()

    def keep_up(self) -> None:
        """Empties the FIFO into the queue, if that is due. Call it with the SPI bus free.

        With the queue full it leaves the FIFO to overflow into a gap, and the watchdog unfed.
        """
        if self.queued < _SPARE_BLOCKS or not self._running:
            self._feed_watchdog()
            if self._running and self.source.poll(self._filling):
                free = self._spare[(self._oldest + self.queued) % _SPARE_BLOCKS]
                _copy(self._filling, free, len(free))
                self.queued += 1
