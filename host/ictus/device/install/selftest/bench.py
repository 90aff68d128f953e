"""A board at its prompt with the probes loaded, and the readings that several checks share."""

import ast
import base64
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ictus.device.install.firmware_build import MODULE
from ictus.device.install.linker.unused import strip_compile_time
from ictus.errors import DeviceError, InputError
from ictus.recording import Floats
from ictus.resources import firmware_files
from ictus_spec import samples

_BLOCKS = 20  # enough to time the rate to 0.2 %, though a FIFO delivers in bursts
_SETTLING_BLOCKS = 2
_ADC_HZ = 1000
_ADC_STEPS = 4096
_LEADS = ("open", "joined")


class OldFirmware(DeviceError):
    """The board records, but with a firmware that the probes cannot use."""


class Prompt(Protocol):
    """As `install.repl.Repl`."""

    def run(self, code: str) -> str:
        """Runs `code` on the board, and gives what it printed."""

    def value(self, expression: str) -> Any:
        """The value of a Python expression on the board."""


@dataclass(frozen=True)
class Setup:
    """What the tester has arranged. A check that needs more than is given is skipped."""

    leads: str | None = None
    """"open", or "joined" to each other."""
    signal_mv: float | None = None
    """The peak-to-peak height of a signal generator on the leads."""
    tell: Callable[[str], None] | None = None
    """Asks the tester to press the button."""
    ask: Callable[[str], bool] | None = None
    """Puts a yes-or-no question on the LED."""

    def __post_init__(self) -> None:
        if self.leads not in (None, *_LEADS):
            raise InputError(f"the leads are open or joined, not {self.leads!r}")
        if self.signal_mv is not None and not 0.1 <= self.signal_mv <= 40:
            raise InputError(f"the signal must be from 0.1 to 40 mV, not {self.signal_mv:g}")
        if self.leads and self.signal_mv:
            raise InputError(
                f"leads on a signal generator are not {self.leads}; give one of the two"
            )


@dataclass(frozen=True, eq=False)
class Capture:
    times_s: Floats
    """When each block came, by the board's clock."""
    codes: NDArray[np.uint16]
    """A row for each block."""

    def share(self, code: int) -> float:
        """The share of samples that are this code of `ictus_spec.samples`; of none, 0."""
        return float(np.mean(self.codes == code)) if self.codes.size else 0.0

    @property
    def blocks_mv(self) -> Floats:
        """The blocks that are signal throughout."""
        whole = self.codes[(self.codes >= samples.LOWEST).all(axis=1)]
        return (whole.astype(float) - samples.ZERO) / samples.COUNTS_PER_MV


class Bench:
    def __init__(self, prompt: Prompt, setup: Setup, clock: Callable[[], float] | None) -> None:
        """The heap must be clear of a recorder. `clock` gives the host's time in seconds."""
        self.prompt = prompt
        self.setup = setup
        self._clock = clock
        try:
            text = prompt.value("open('board.json').read() if 'board.json' in os.listdir() else ''")
            self.board: dict[str, Any] = json.loads(text)
        except ValueError:
            raise DeviceError("the board has no Ictus firmware; run `ictus flash`") from None
        if "storage_bytes" not in self.board:
            raise OldFirmware("the board's firmware is older than the self-test; run `ictus flash`")
        self.frontend: dict[str, Any] = self.board["frontend"]
        self.panel: dict[str, Any] = self.board["panel"]
        prompt.run(f"{_probes_source()}\nprobes = Probes({self.board!r})")
        self.heap_bytes: int = self.probe("heap_bytes()")

    def probe(self, reading: str) -> Any:
        """The value of an expression on the board's `Probes`, such as `heap_bytes()`."""
        return self.prompt.value(f"probes.{reading}")

    def capture(self, blocks: int, calibrating: bool = False) -> Capture:
        """Starts the front end, and takes this many blocks once it has settled."""
        times_ms, texts = self.probe(f"capture({blocks + _SETTLING_BLOCKS}, {calibrating})")
        codes = np.frombuffer(b"".join(map(base64.b64decode, texts)), "<u2")
        size = self.frontend["rate_hz"] * samples.BLOCK_MS // 1000
        return Capture(
            np.array(times_ms[_SETTLING_BLOCKS:]) / 1000, codes.reshape(-1, size)[_SETTLING_BLOCKS:]
        )

    @cached_property
    def chip_fault(self) -> str:
        """What a front end that can tell says of itself: "absent", "no clock" or nothing."""
        return self.probe("identify()") if self.frontend["driver"] == "max30003" else ""

    @property
    def signal(self) -> Capture:
        """Eight seconds of whatever is on the leads."""
        return self._timed_signal[0]

    @property
    def unfiltered(self) -> tuple[int, Floats]:
        """A rate in Hz, and blocks of `signal` in mV from before a driver has taken the hum out."""
        wiring, filtered = self.frontend, self.signal.blocks_mv
        if wiring["driver"] != "ad8232":
            return wiring["rate_hz"], filtered
        steps = np.frombuffer(base64.b64decode(self.probe("conversions()")), "<u2")
        mv = steps.astype(float) * wiring["reference_mv"] / _ADC_STEPS / wiring["gain"]
        return _ADC_HZ, mv.reshape(-1, _ADC_HZ * samples.BLOCK_MS // 1000)

    @property
    def board_seconds(self) -> tuple[float, float] | None:
        """The board's seconds in one of the host's, and their uncertainty; None with no clock."""
        return self._timed_signal[1]

    @cached_property
    def _timed_signal(self) -> tuple[Capture, tuple[float, float] | None]:
        if not self._clock:
            return self.capture(_BLOCKS), None
        before = self._compare_clocks(self._clock)
        capture = self.capture(_BLOCKS)
        after = self._compare_clocks(self._clock)
        host_s = after[1] - before[1]
        return capture, ((after[2] - before[2]) / host_s, (before[0] + after[0]) / host_s)

    def _compare_clocks(self, clock: Callable[[], float]) -> tuple[float, float, float]:
        """Half the quickest round trip, the host's time in its middle, and the board's."""
        best = (math.inf, 0.0, 0.0)
        for _ in range(3):
            asked_s, board_ms, answered_s = clock(), self.probe("elapsed_ms()"), clock()
            best = min(
                best, ((answered_s - asked_s) / 2, (answered_s + asked_s) / 2, board_ms / 1e3)
            )
        return best


def _probes_source() -> str:
    """firmware/selftest/probes.py, importing from the installed firmware's one module."""
    tree = ast.parse(firmware_files()["selftest/probes.py"].read_bytes())
    strip_compile_time(tree)
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    tree.body = [node for node in tree.body if getattr(node, "module", None) != "typing"]
    for node in imports:
        if str(node.module).startswith("startup."):
            node.module = MODULE
    return ast.unparse(tree)
