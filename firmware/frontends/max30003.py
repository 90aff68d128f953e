"""A MAX30003 on SPI. The processor sleeps while the chip's 32-word FIFO fills.

Time that the chip does not account for, through an overflow or because it is silent or absent,
is delivered as a gap, and the chip is set up again.
"""

from array import array
from time import sleep_ms, ticks_diff, ticks_ms
from typing import Any

import micropython
from machine import SPI, lightsleep
from micropython import const

from frontends import max30003_registers as sheet
from frontends.fill import fill
from frontends.max30003_words import BLOCK_SIZE, BURST_BYTES, CURSOR, FILLED, TAG_NO_SAMPLE, unpack
from ictus_spec.samples import GAP, LEAD_OFF
from recorder.viper import addresses, ptr8, ptr32
from startup.usb_port import UsbPort

# A FIFO word ends with a tag.
_TAG = const(7 << 3)
_TAG_EMPTY = const(6 << 3)
_TAG_OVERFLOW = const(7 << 3)

_WORDS_PER_WAKE = const(30)
_AWAKE_SHIFT = const(2)  # awake, it reads four times as often
_NAPS_PER_WAIT = const(12)
_SILENT_MS = const(400)
_LOCK_PATIENCE_MS = const(1000)  # the data sheet gives no time
_TICKS_MASK = const(0x3FFFFFFF)
# From the electrodes to the FIFO, with the low-pass filter: the MAX30001G data sheet's table 4.
_LATENCY_500_HZ_US = const(32_313)
_LATENCY_250_HZ_US = const(115_313)
_LATENCY_125_HZ_US = const(153_313)

# Slots of the state. The first five are `unpack`'s.
_PERIOD_MS = const(5)  # between reads of the FIFO, when it sleeps
_READ_MS = const(6)  # the tick of the latest
_HEARD_MS = const(7)  # samples up to this tick are accounted for
_GAPS = const(8)  # samples lost and not yet delivered
_NAPS = const(9)  # blocks for which `read` may sleep, since `wait` last found no host
_STAYS_AWAKE = const(10)
_PHASE = const(11)  # one of the next three

_ABSENT = const(0)
_LOCKING = const(1)
_SAMPLING = const(2)


class Max30003:
    def __init__(self, wiring: "dict[str, Any]", chip: str, port: "UsbPort") -> None:
        self.rate_hz: int = wiring["rate_hz"]
        self.full_scale: int = wiring["full_scale"]
        self._idle = port.idle
        self._plugged_in = port.plugged_in
        self._ticks_stop_in_sleep = chip.startswith("STM32")
        self._calibrating = False
        self._registers = registers = sheet.Registers(wiring)
        self._burst = burst = bytearray(BURST_BYTES)
        scale = sheet.COUNTS_PER_VOLT // wiring["gain"]
        unpacking = (0, 0, self.rate_hz * 2 // 5, scale, self.full_scale)
        period_ms = _WORDS_PER_WAKE * 1000 // self.rate_hz
        self._state = state = array("i", unpacking + (period_ms, 0, 0, 0, 0, 0, _ABSENT))

        # A function that sends the burst and replaces it by the reply, and its arguments.
        drain: Any = (SPI.write_readinto, registers.spi, burst, burst)
        if chip.startswith("RP2"):
            from frontends.rp2_spi import claim_channels, exchange

            channels = claim_channels(chip, wiring["spi"], registers.spi, BURST_BYTES)
            drain = (exchange,) + channels + addresses(burst)
        # All that `read` needs, in one attribute: a lookup costs as much as a call.
        calls = (port.plugged_in, registers.select, registers.read, unpack, lightsleep, ticks_ms)
        self._tools = addresses(state, burst) + calls + drain

    def identify(self) -> str:
        """Tries the chip, before `start`. "" if all is well, else "absent" or "no clock"."""
        self.start()
        phase = self._state[_PHASE]
        self.stop()
        return ("absent", "no clock", "")[phase]

    def calibrate(self, on: bool) -> None:
        """Starts afresh: on the chip's own square wave of 1 mV and 1 Hz, or on the electrodes."""
        self._calibrating = on
        self.start()

    def start(self) -> None:
        """Sets the chip up, and waits a short while for its PLL to lock."""
        state = self._state
        state[CURSOR] = BURST_BYTES
        state[FILLED] = state[_GAPS] = state[_NAPS] = 0
        self._set_up()
        waited_ms = 0
        while state[_PHASE] == _LOCKING and not self._begin() and waited_ms < _LOCK_PATIENCE_MS:
            sleep_ms(10)
            waited_ms += 10
        state[_READ_MS] = state[_HEARD_MS] = ticks_ms()

    def stop(self) -> None:
        """Resets the chip, which ends its sampling."""
        self._registers.write(sheet.SW_RST, 0)

    @micropython.viper
    def read(self, block: object) -> bool:
        """Empties the FIFO each time it is due; True once the block is whole.

        On battery it sleeps until then, which spares the loop a pass for each wake.
        """
        # fmt: off
        (slots, burst, plugged_in, select, read_register, convert, sleep, ticks,
         drain, first, second, third) = self._tools
        # fmt: on
        state = ptr32(slots)
        reply = ptr8(burst)
        may_sleep = 0
        if state[_NAPS] and not plugged_in():
            state[_NAPS] -= 1
            may_sleep = 1
        while True:
            if state[_GAPS]:
                self._deliver_gaps(block)
            if not convert(burst, block, slots):
                break
            # Awake, it may be kept from the FIFO at any moment, so it leaves most of that free.
            period_ms = state[_PERIOD_MS] if may_sleep else state[_PERIOD_MS] >> _AWAKE_SHIFT
            delay_ms = period_ms - (int(ticks()) - state[_READ_MS] & _TICKS_MASK)
            if delay_ms > 0:
                if not may_sleep:
                    return False
                sleep(delay_ms)
            reply[0] = sheet.READ_FIFO_BURST
            select(0)
            drain(first, second, third)
            select(1)
            state[_READ_MS] = int(ticks())
            # The last word is tagged as such, or as empty; a chip that has come loose gives zeros.
            answered = reply[BURST_BYTES - 1] | reply[BURST_BYTES - 2] | reply[3] | reply[2]
            if answered and reply[3] & TAG_NO_SAMPLE == 0 and state[_PHASE] == _SAMPLING:
                state[_HEARD_MS] = state[_READ_MS]
                state[CURSOR] = 1
            else:
                self._recover(delay_ms)
        state[FILLED] = 0
        # The chip debounces this flag, and holds it until it is read.
        if state[_PHASE] == _SAMPLING and int(read_register(sheet.STATUS)) & sheet.STATUS_LEAD_OFF:
            self._mark_lead_off(block)
        return True

    def poll(self, block: "array[int]") -> bool:
        """As `read`, but it never sleeps."""
        state = self._state
        naps, state[_NAPS] = state[_NAPS], 0
        whole = self.read(block)
        state[_NAPS] = naps
        return whole

    def wait(self, host_attached: bool) -> bool:
        """Idles if a host is there, or lets `read` sleep; True if the host sent something."""
        state = self._state
        if host_attached or state[_STAYS_AWAKE] or self._plugged_in():
            state[_NAPS] = 0
            since_ms = ticks_diff(ticks_ms(), state[_READ_MS])
            return self._idle(max(0, (state[_PERIOD_MS] >> _AWAKE_SHIFT) - since_ms))
        state[_NAPS] = _NAPS_PER_WAIT
        return False

    def _mark_lead_off(self, block: "Any") -> None:
        fill(block, 0, len(block), LEAD_OFF)

    def _deliver_gaps(self, block: "Any") -> None:
        state = self._state
        count = min(state[_GAPS], state[BLOCK_SIZE] - state[FILLED])
        fill(block, state[FILLED], state[FILLED] + count, GAP)
        state[FILLED] += count
        state[_GAPS] -= count

    def _recover(self, slept_ms: int) -> None:
        """After a burst that did not start with a sample."""
        state = self._state
        phase, tag = state[_PHASE], self._burst[3] & _TAG
        if self._ticks_stop_in_sleep and slept_ms > 0:
            state[_HEARD_MS] = (state[_HEARD_MS] - slept_ms) & _TICKS_MASK
        if phase == _LOCKING:
            self._begin()
        elif phase == _SAMPLING and tag == _TAG_OVERFLOW:
            self._registers.write(sheet.FIFO_RST, 0)
        elif ticks_diff(ticks_ms(), state[_HEARD_MS]) >= _SILENT_MS:
            self._set_up()
        else:
            if phase == _SAMPLING and tag == _TAG_EMPTY:
                state[CURSOR] = 1  # a sample may have come during the burst
            return
        now = ticks_ms()
        state[_GAPS] += (ticks_diff(now, state[_HEARD_MS]) * self.rate_hz + 500) // 1000
        state[_READ_MS] = state[_HEARD_MS] = now

    def _set_up(self) -> None:
        self._state[_PHASE] = _LOCKING if self._registers.set_up(self._calibrating) else _ABSENT

    def _begin(self) -> bool:
        """Starts the record if the chip's clock is steady."""
        registers = self._registers
        # The first read may only clear what the flag was holding.
        if not (registers.locked() or registers.locked()):
            return False
        registers.write(sheet.SYNCH, 0)
        self._state[_PHASE] = _SAMPLING
        return True


# What a motion sensor needs. These are not methods, so that other boards are linked without them.


def unread_us(driver: Max30003, exact: bool) -> int:
    """How long ago the electrodes had the first sample that is not yet in a whole block.

    That is off by up to half a sample, unless it may wait for a sample or two to be `exact`.
    """
    state = driver._state
    samples = state[FILLED] + state[_GAPS] + _words_left(driver._burst, state[CURSOR])
    if exact and (words := _await_sample(driver)):
        return _span_us(driver, 2 * (samples + words - 1))
    return _span_us(driver, 2 * samples - 1) + 1000 * ticks_diff(ticks_ms(), state[_READ_MS])


def stay_awake(driver: Max30003, on: bool) -> None:
    """Keeps the processor from sleeping between reads, or lets it again."""
    driver._state[_STAYS_AWAKE], driver._state[_NAPS] = on, 0


def _span_us(driver: Max30003, half_samples: int) -> int:
    """The time of so many, and the filters' latency."""
    latency_us = (_LATENCY_125_HZ_US, _LATENCY_250_HZ_US, _LATENCY_500_HZ_US)[driver.rate_hz // 250]
    return half_samples * (500_000 // driver.rate_hz) + latency_us


def _await_sample(driver: Max30003) -> int:
    """Returns just as a sample enters the FIFO, with the count of those in it; 0 if none came.

    The FIFO's threshold flag tells that, and leaves the samples where they are.
    """
    registers, period_ms = driver._registers, 1000 // driver.rate_hz
    since_ms = ticks_diff(ticks_ms(), driver._state[_READ_MS])
    words = (since_ms + 1) // period_ms + 2  # more than it can have yet
    if words >= _WORDS_PER_WAKE or driver._state[_PHASE] != _SAMPLING:
        return 0
    registers.write(sheet.MNGR_INT, words - 1 << sheet.INT_EFIT_SHIFT | sheet.INT_DEFAULTS)
    sleep_ms(max(0, (words - 1) * period_ms - since_ms - 2))
    started_ms, came = ticks_ms(), 0
    while not came and ticks_diff(ticks_ms(), started_ms) < 2 * period_ms + 4:
        came = registers.read(sheet.STATUS) & sheet.STATUS_FIFO_THRESHOLD
    registers.write(sheet.MNGR_INT, 31 << sheet.INT_EFIT_SHIFT | sheet.INT_DEFAULTS)
    return words if came else 0


@micropython.viper
def _words_left(burst: ptr8, at: int) -> int:
    count = 0
    while at < BURST_BYTES:
        if burst[at + 2] & TAG_NO_SAMPLE == 0:
            count += 1
        at += 3
    return count
