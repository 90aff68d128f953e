"""What the recorder needs of a board. Only `start` and `stop` may allocate."""

from array import array
from collections.abc import Callable
from typing import Any, Protocol

class FrontEnd(Protocol):
    """One whose samples cannot wait for long also has `keep_up`, as flashchip.spool.Spool does."""

    rate_hz: int
    full_scale: int  # counts from samples.ZERO to either rail

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def read(self, block: array[int]) -> bool:
        """Take in what has arrived, without waiting; True once the whole block is filled.

        The same block is passed each time. Lost samples are filled in as samples.GAP.
        """

    def wait(self, host_attached: bool) -> bool:
        """Idle until `read` is worth calling, or the host has sent something (then True).

        With a host attached, keep USB up.
        """

class Panel(Protocol):
    """The button, the LED, the battery and the watchdog."""

    def update(self, lead_off: bool, storage_full: bool) -> int:
        """Called once a block. Returns the number of button presses since the last call."""

    def battery_mv(self) -> int:
        """The latest reading, or 0 if there is none."""

    def battery_empty(self) -> bool: ...
    def feed_watchdog(self) -> None: ...

class Port(Protocol):
    """The serial line, as raw bytes."""

    def receive(self, buffer: bytearray) -> int:
        """Fill the buffer from its start with what has arrived, without waiting; the count."""

    def send(self, data: bytes | bytearray | memoryview) -> None: ...

class Microphone(Protocol):
    """An ADC that fills a ring from its start, once a millisecond, during a capture."""

    words: array[int]

    def arrivals(self) -> int:
        """The conversions since the last call."""

class Sensors(Protocol):
    """The optional motion sensor and microphone, and the clocks that time them."""

    accelerometer: Any  # as motion.lsm6dso.Lsm6dso

    @property
    def microphone(self) -> Microphone | None: ...
    def lag_us(self) -> int:
        """How long ago the heart did what the first sample of the next block will show."""

    def keep_up(self) -> None:
        """Lets the front end queue its samples. Call it often in a capture, which is long work."""

    def set_capturing(self, on: bool) -> None:
        """Starts or stops the microphone, and makes `lag_us` exact or cheap."""

class Motion(Protocol):
    """As motion.monitor.Monitor, which describes these."""

    def step(self) -> bool: ...
    def store(self) -> None: ...
    def on_trigger(self, reason: int) -> None: ...
    def escort(self, first_sample: int) -> Callable[[int], list[bytes]]: ...
    def condition(self) -> str: ...
    def close(self, samples_ago: int) -> None: ...
