"""Takes readings through the installed firmware's own drivers; the host judges them.

Every reading is a Python literal. Only what is named here is to be had of the firmware, because
linking folds its constants and renames much else.
"""

import gc
import os
from array import array
from binascii import b2a_base64
from time import sleep_ms, ticks_diff, ticks_ms
from typing import Any

from machine import Pin

from startup.supervisor import build_parts, build_sensors, open_storage
from startup.watchdog import Watchdog

_CAPTURE_RATE = 7  # motion.lsm6dso.FAST


class Probes:
    def __init__(self, board: "dict[str, Any]") -> None:
        self.board = board
        watchdog = Watchdog(board["chip"])
        watchdog.release()
        self.frontend, self.panel, self.port = build_parts(board, watchdog)
        self.driver: Any = getattr(self.frontend, "source", self.frontend)
        self.sensors: Any = build_sensors(board, self.frontend, self.panel)
        self.started_ms = ticks_ms()

    def elapsed_ms(self) -> int:
        """By the board's clock, since the probes were made."""
        return ticks_diff(ticks_ms(), self.started_ms)

    def heap_bytes(self) -> int:
        """The whole heap, used or free."""
        return gc.mem_alloc() + gc.mem_free()

    def senses_usb(self) -> int:
        """The level of the pin that USB's power raises."""
        return self.port.plugged_in()

    def battery(self) -> int:
        """The battery's pin, as 0 to 65535 of its full scale."""
        return self.panel.read_battery()

    def identify(self) -> str:
        """As `Max30003.identify`."""
        return self.driver.identify()

    def storage(self) -> "tuple[str, int, int, int]":
        """What went wrong in writing a file and reading it back; block, total and free bytes."""
        try:
            root = open_storage(self.frontend)
        except OSError as error:
            return str(error), 0, 0, 0
        folder = root if "flash_chip" in self.board else "."
        block, _, total, free = os.statvfs(folder)[:4]
        path, pattern, fault = folder + "/selftest.tmp", os.urandom(300), ""
        if free > 2:
            try:
                with open(path, "wb") as file:
                    file.write(pattern)
                with open(path, "rb") as written:
                    fault = "" if written.read() == pattern else "a file read back wrong"
                os.remove(path)
            except OSError as error:
                fault = "a file could not be written (%s)" % error
        return fault, block, block * total, block * free

    def capture(self, count: int, calibrating: bool) -> "tuple[list[int], list[bytes]]":
        """When each block came, in ms, and its samples in base64; fewer if it stalls."""
        frontend = self.frontend
        block = array("H", bytearray(frontend.rate_hz * 4 // 5))
        times: list[int] = []
        blocks = []
        frontend.start()
        try:
            if calibrating:
                self.driver.calibrate(True)
            deadline_ms = self.elapsed_ms() + 800 * count
            while len(times) < count and self.elapsed_ms() < deadline_ms:
                if frontend.read(block):
                    times.append(self.elapsed_ms())
                    blocks.append(b2a_base64(bytes(block)))
                else:
                    frontend.wait(True)
            if calibrating:
                self.driver.calibrate(False)
        finally:
            frontend.stop()
        return times, blocks

    def conversions(self) -> bytes:
        """What an analog front end's ADC last took, in base64."""
        return b2a_base64(bytes(self.driver.adc.words))

    def feel(self, self_test: int) -> "tuple[str, int, int, list[tuple[int, int]]]":
        """What went wrong; readings and the ms that they took; each axis's mean and spread."""
        chip = self.sensors.accelerometer
        try:
            chip.start(_CAPTURE_RATE, self_test)
            sleep_ms(100)
            before, since_ms = chip.waiting(), ticks_ms()
            sleep_ms(200)
            count, elapsed_ms = chip.waiting() - before, ticks_diff(ticks_ms(), since_ms)
            for _ in range(3):  # the first have not settled
                chip.take(50)
            chip.start(0)
        except OSError as error:
            return str(error), 0, 0, []
        axes = [chip.readings[n * chip.room :][:50] for n in range(3)]
        return "", count, elapsed_ms, [_level(axis) for axis in axes]

    def listen(self) -> "tuple[int, int]":
        """The mean and the spread of the microphone's conversions over 0.2 s."""
        self.sensors.set_capturing(True)
        sleep_ms(210)
        self.sensors.set_capturing(False)
        return _level(self.sensors.microphone.words[:200])

    def await_button(self, level: int, timeout_ms: int) -> bool:
        """Whether the button's pin came to this level in time; 0 is pressed."""
        button = Pin(self.board["panel"]["button_pin"], Pin.IN, Pin.PULL_UP)
        deadline_ms = self.elapsed_ms() + timeout_ms
        while button() != level and self.elapsed_ms() < deadline_ms:
            sleep_ms(20)
        return button() == level

    def light(self, lit: int) -> None:
        """Switches the LED on (1) or off (0)."""
        Pin(self.board["panel"]["led_pin"], Pin.OUT, value=lit)


def _level(values: "array[int]") -> "tuple[int, int]":
    return sum(values) // len(values), max(values) - min(values)
