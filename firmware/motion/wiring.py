"""A board's sensors: the accelerometer on the MAX30003's SPI bus, and perhaps a microphone."""

from time import sleep_us
from typing import Any

import micropython
from machine import SPI, Pin
from micropython import const

from frontends.max30003 import stay_awake, unread_us
from ictus_spec.samples import BLOCK_MS
from motion.lsm6dso import Lsm6dso
from recorder.viper import ptr32

_BAUD = const(10_000_000)  # the accelerometer's limit, which the whole bus must then keep
_TRANS_COUNT = const(2)  # among a DMA channel's registers
_READING_US = const(1200)  # in a capture
_DITHER_STEP_US = const(457)  # near the golden section of that
_ROOM = const(416)  # readings: a block of a capture, so that its records are few
_SMALL_ROOM = const(112)  # in a small heap


class WiredSensors:
    """As recorder.hardware.Sensors."""

    def __init__(self, board: "dict[str, Any]", frontend: "Any", panel: "Any") -> None:
        """Make it after the bus's other users, since it slows the bus."""
        wiring, bus, chip = board["motion"], board["frontend"], board["chip"]
        self._frontend = frontend
        self._driver = frontend.source
        self._select = Pin(wiring["select_pin"], Pin.OUT, value=1)
        pins: Any = {name: Pin(pin) for name, pin in bus.get("spi_pins", {}).items()}
        self._spi = SPI(bus["spi"], baudrate=_BAUD, **pins)
        self._capturing = False
        self._dither_us = 0
        transfer: Any = self._exchange
        if chip.startswith("RP2"):
            from frontends.rp2_spi import claim_channels, exchange

            channels = claim_channels(chip, bus["spi"], self._spi, 0)
            self._dma: Any = (self._select, exchange) + channels
            transfer = self._exchange_by_dma
        self.accelerometer = Lsm6dso(transfer, _SMALL_ROOM if board["small_heap"] else _ROOM)
        self.keep_up = frontend.keep_up
        self.microphone: Any = None
        if "microphone_pin" in wiring:
            from frontends.adc_ring import AdcRing

            self.microphone = AdcRing(chip, wiring["microphone_pin"])
            self._battery_pin = board["panel"]["battery_pin"]
            panel.read_battery = self._read_battery

    def lag_us(self) -> int:
        """How long ago the heart did what the first sample of the next block will show."""
        queued_us = self._frontend.queued * (1000 * BLOCK_MS)
        lag_us = unread_us(self._driver, self._capturing) + queued_us
        if self._capturing:
            # Or the readings might be counted at the same point of their period each time.
            self._dither_us = (self._dither_us + _DITHER_STEP_US) % _READING_US
            sleep_us(self._dither_us)
            lag_us += self._dither_us
        return lag_us

    def set_capturing(self, on: bool) -> None:
        """Starts or stops the microphone, and makes `lag_us` exact or cheap."""
        changed, self._capturing = on != self._capturing, on
        if self.microphone and changed:
            stay_awake(self._driver, on)  # sleep would stop the ADC's clock
            (self.microphone.start if on else self.microphone.stop)()

    def _read_battery(self) -> int:
        return self.microphone.read_u16(self._battery_pin)

    @micropython.native  # as bytecode, each call would search the heap for its frame
    def _exchange(self, buffer: bytearray, count: int) -> None:
        part = memoryview(buffer)[:count]
        self._select(0)
        try:
            self._spi.write_readinto(part, part)
        finally:
            self._select(1)  # or it would answer the ECG's commands

    @micropython.viper
    def _exchange_by_dma(self, buffer: object, count: int) -> object:
        select, exchange, sender, receiver = self._dma
        ptr32(sender)[_TRANS_COUNT] = ptr32(receiver)[_TRANS_COUNT] = count
        select(0)
        exchange(sender, receiver, buffer)
        select(1)
