"""The recorder's own reading of the latest beats, in three parts that can be computed apart."""

from array import array
from typing import Any

import micropython
from micropython import const

from ictus_spec import parameters, reasons
from ictus_spec.samples import INTERVAL_UNITS_PER_MIN
from recorder import outbox as slots
from recorder.history import History
from recorder.interpreting import census
from recorder.interpreting.waves import Waves
from recorder.tape import Tape
from recorder.viper import ptr16, ptr32

_SPAN_S = const(8)
_LEVEL_ZERO = const(0x4000)
_FEWEST_ST_BEATS = const(3)
_WIDEST_ST_SPREAD = const(40)  # quarter counts, between the quartiles

# Slots that say where levels are read. The first two are in samples from the R peak, on the ring.
_PR = const(0)
_ST = const(1)
_STEP = const(2)  # between the four samples of a level
_MASK = const(3)


@micropython.viper
def _st_levels(levels: ptr32, tally: ptr32, ring: ptr16, places: ptr32) -> object:
    """Each conducted beat's level at _ST less that at _PR, in quarter counts, sorted."""
    mask = places[_MASK]
    beat = 0
    while beat < tally[census.CONDUCTED]:
        at = tally[census.CONDUCTED + census.CLOCKS + beat]
        end = at + 4 * places[_STEP]
        level = _LEVEL_ZERO
        while at < end:
            level += ring[(at + places[_ST]) & mask] - ring[(at + places[_PR]) & mask]
            at += places[_STEP]
        at = beat
        while at and levels[at - 1] > level:
            levels[at] = levels[at - 1]
            at -= 1
        levels[at] = level
        beat += 1


class Interpretation:
    """Call `take_census`, then any of the `measure` methods. None of them allocates."""

    def __init__(self, tape: Tape, history: History, outbox: "array[int]") -> None:
        self.values: list[Any] = [None] * parameters.COUNT
        self._tape = tape
        self._history = history
        self._outbox = outbox
        # Twice the span, and the start of a beat, must be on the tape.
        span = min(_SPAN_S * tape.rate_hz, tape.mask // 2 - tape.rate_hz // 8)
        self._tally = census.new_tally(span)
        self._levels = array("i", bytearray(32))
        self._places = array("i", (0, 0, tape.rate_hz // 250 or 1, tape.mask))
        self._waves = Waves(tape)
        self._beats = 0
        self._dominant = census.CONDUCTED
        # Where levels are read, from the R peak; they follow the conducted beats' boundaries.
        self._pr_ms = -80
        self._st_ms = 100

    def take_census(self) -> None:
        """Counts the latest beats and picks the dominant group. The three measures rest on it."""
        tally = self._tally
        history = self._history
        tally[census.NOW] = self._tape.clock
        self._beats = census.take(tally, history.cursors, history.pairs, history.marks)
        ventricular = tally[census.V_BEATS] * 3 > self._beats * 2
        self._dominant = census.VENTRICULAR_GROUP if ventricular else census.CONDUCTED

    def measure_rhythm(self) -> None:
        """Sets the rhythm's name, its rate in bpm and its intervals in ms."""
        values = self.values
        tally = self._tally
        beats = self._beats
        count = tally[census.INTERVAL_COUNT]
        rate_bpm = (
            (2 * INTERVAL_UNITS_PER_MIN * count // tally[census.INTERVAL_SUM] + 1) // 2
            if count
            else 0
        )
        values[parameters.RHYTHM] = self._name_rhythm(rate_bpm)
        values[parameters.RATE_BPM] = rate_bpm or None
        values[parameters.SHORTEST_MS] = tally[census.SHORTEST] // 4 if count else None
        values[parameters.LONGEST_MS] = tally[census.LONGEST] // 4 if count else None
        count = tally[census.CHANGES]
        values[parameters.VARIABILITY_MS] = (
            tally[census.CHANGE_SUM] // count // 4 if count else None
        )
        values[parameters.S_PERCENT] = 100 * tally[census.S_BEATS] // beats if beats else None
        values[parameters.V_PERCENT] = 100 * tally[census.V_BEATS] // beats if beats else None

    def measure_levels(self) -> None:
        """Sets the dominant beats' amplitude and ST level, in µV."""
        values = self.values
        tally = self._tally
        group = self._dominant
        count = tally[group]
        values[parameters.AMPLITUDE_UV] = (
            tally[group + census.AMPLITUDE_SUM] * 5 // 4 // count if count else None
        )
        values[parameters.ST_LEVEL_UV] = None
        if group == census.CONDUCTED and count >= _FEWEST_ST_BEATS:
            levels = self._levels
            tape = self._tape
            self._places[_PR] = self._pr_ms * tape.rate_hz // 1000 & tape.mask
            self._places[_ST] = self._st_ms * tape.rate_hz // 1000 & tape.mask
            _st_levels(levels, tally, tape.samples, self._places)
            quartile = count // 4
            if levels[count - 1 - quartile] - levels[quartile] <= _WIDEST_ST_SPREAD:
                middle = levels[count // 2] + levels[(count - 1) // 2]
                values[parameters.ST_LEVEL_UV] = (middle - 2 * _LEVEL_ZERO) * 5 // 4

    def measure_waves(self) -> None:
        """Sets the dominant beats' QRS width, QT and QTc, in ms."""
        values = self.values
        tally = self._tally
        group = self._dominant
        waves = self._waves
        count = tally[group]
        next_beat_ms = tally[group + census.FOLLOWING_SUM] // 4 // (count or 1)
        waves.delineate(tally, group + census.CLOCKS, count, next_beat_ms)
        values[parameters.QRS_MS] = waves.qrs_end_ms - waves.qrs_onset_ms or None
        values[parameters.QT_MS] = values[parameters.QTC_MS] = None
        if group == census.CONDUCTED and waves.qrs_end_ms:
            self._pr_ms = waves.qrs_onset_ms - 16
            self._st_ms = waves.qrs_end_ms + 54
            if waves.t_end_ms:
                values[parameters.QT_MS] = qt_ms = waves.t_end_ms - waves.qrs_onset_ms
                interval_ms = tally[census.INTERVAL_SUM] // tally[census.INTERVAL_COUNT] // 4
                values[parameters.QTC_MS] = qt_ms + 154 * (1000 - interval_ms) // 1000

    def _name_rhythm(self, rate_bpm: int) -> str:
        active = self._outbox[slots.ACTIVE]
        beats = self._beats
        if active >> reasons.VENTRICULAR & 1:
            return "ventricular"
        if active >> reasons.PAUSE & 1:
            return "pause"
        if active & reasons.QUALITY_MASK or not rate_bpm:
            return "unreadable"
        if self._dominant != census.CONDUCTED:
            return "ventricular"
        if active >> reasons.IRREGULAR & 1:
            return "irregular"
        if beats > 4 and self._tally[census.SWITCHES] * 4 >= beats * 3:
            return "bigeminy"
        return "bradycardia" if rate_bpm < 50 else "tachycardia" if rate_bpm > 100 else "regular"
