"""The simulator's motion sensor and microphone, whose time is the count of replayed samples."""

from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from frontends.replay import Replay
from ictus_spec.motion import MICROPHONE_HZ, MICROPHONE_ZERO
from motion.lsm6dso import Lsm6dso
from motion.monitor import Monitor
from simulator.chest import Chest
from simulator.lsm6dso import Lsm6dsoModel

if TYPE_CHECKING:
    from recorder.loop import Recorder

_NS_PER_S = 1_000_000_000
_CONVERSION_NS = _NS_PER_S // MICROPHONE_HZ


class SimulatedMicrophone:
    def __init__(self, chest: Chest, now_ns: "Callable[[], int]") -> None:
        self.words = array("H", bytearray(2 * MICROPHONE_HZ))
        self._chest = chest
        self._now_ns = now_ns
        self.start()

    def start(self) -> None:
        """Begins to fill `words` from their start."""
        self._first_ns = self._now_ns() + _CONVERSION_NS // 2
        self._taken = 0

    def arrivals(self) -> int:
        """The conversions since the last call."""
        before, now_ns = self._taken, self._now_ns()
        while (time_ns := self._first_ns + self._taken * _CONVERSION_NS) <= now_ns:
            felt = self._chest.at(time_ns)
            self.words[self._taken % len(self.words)] = MICROPHONE_ZERO + (felt[3] if felt else 0)
            self._taken += 1
        return self._taken - before


class SimulatedSensors:
    def __init__(self, options: "dict[str, Any]", frontend: Replay) -> None:
        self._frontend = frontend
        rate_hz = frontend.rate_hz

        def now_ns() -> int:
            return frontend.delivered * _NS_PER_S // rate_hz + 1000 * self.lag_us()

        repeat_ns = options["repeat_samples"] * _NS_PER_S // rate_hz
        chest = Chest(open(options["file"], "rb"), options["rate_hz"], repeat_ns)
        self.model = Lsm6dsoModel(now_ns, chest.at)
        self.model.clock_error = options["clock_error"]
        self.accelerometer = Lsm6dso(self._exchange, 128)
        self.microphone = SimulatedMicrophone(chest, now_ns) if options["microphone"] else None

    def lag_us(self) -> int:
        """Up to 20 ms, and differing from block to block, as on a board."""
        return self._frontend.delivered * 6173 % 20011

    def keep_up(self) -> None:
        """A replay waits for the firmware."""

    def set_capturing(self, on: bool) -> None:
        """Starts the microphone with a capture."""
        if on and self.microphone:
            self.microphone.start()

    def _exchange(self, buffer: bytearray, count: int) -> None:
        self.model.select()
        shift = self.model.shift
        for at in range(count):
            buffer[at] = shift(buffer[at])


def attach_sensors(recorder: "Recorder", frontend: Replay, options: "dict[str, Any]") -> None:
    """Gives the recorder sensors that feel the file which the options name."""
    recorder.attach(Monitor(recorder, SimulatedSensors(options, frontend)))
