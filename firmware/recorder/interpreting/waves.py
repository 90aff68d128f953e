"""The boundaries of the waves, on an average of recent beats."""

from array import array

import micropython
from micropython import const

from recorder.tape import Tape
from recorder.viper import ptr16, ptr32

# The average has a point every 4 ms at any sampling rate. These are in points:
_R_PEAK = const(40)
_POINTS = const(200)
_BEFORE_R = const(34)
_AFTER_R = const(42)
_QRS_CORE = const(20)
_FLAT_BEFORE = const(3)
_FLAT_AFTER = const(4)
_ST_SEGMENT = const(10)
_T_DESCENT = const(50)

_FLAT_SHARE = const(20)  # flat is this many times less steep than the QRS complex at its steepest
_LOWEST_T = const(10)  # counts: the end of a flatter T wave cannot be told from a U wave

# Slots of what `_add_beat` is told.
_USED = const(0)  # points
_KEEP = const(1)  # 0 for the first beat
_MASK = const(2)  # of the ring
_STRIDE = const(3)  # a point, in half samples


@micropython.viper
def _add_beat(wave: ptr16, ring: ptr16, r_clock: int, told: ptr32) -> object:
    start = (r_clock & told[_MASK]) * 2 - _R_PEAK * told[_STRIDE]
    point = told[_USED]
    while point:
        point -= 1
        sample = ring[(start + point * told[_STRIDE]) >> 1 & told[_MASK]]
        wave[point] = wave[point] * told[_KEEP] + sample


@micropython.viper
def _steepest(wave: ptr16) -> int:
    most = 0
    point = _R_PEAK - _QRS_CORE
    while point < _R_PEAK + _QRS_CORE:
        slope = wave[point + 1] - wave[point - 1]
        if slope * slope > most * most:
            most = slope
        point += 1
    return most


@micropython.viper
def _flat_from(wave: ptr16, step: int, limit: int) -> int:
    """Going out from the R peak, back (`step` -1) or on (1): where it first is flat, or 0."""
    stop = _R_PEAK + _AFTER_R if step > 0 else _R_PEAK - _BEFORE_R
    length = _FLAT_AFTER if step > 0 else _FLAT_BEFORE
    point = _R_PEAK + 3 * step
    left = length
    while point != stop:
        slope = wave[point + 1] - wave[point - 1]
        left = left - 1 if slope * slope <= limit * limit else length
        point += step
        if not left:
            return point - step * length
    return 0


@micropython.viper
def _farthest(wave: ptr16, first: int, last: int, sign: int) -> int:
    """The point farthest above (sign 1) or below (-1) the chord from `first` to `last`."""
    run = sign * (last - first)
    rise = sign * (wave[last] - wave[first])
    best = last
    most = wave[last] * run - last * rise
    while last - first:
        last -= 1
        height = wave[last] * run - last * rise
        if height >= most:
            most = height
            best = last
    return best


class Waves:
    """Boundaries are in ms from the R peak, and 0 where none was found."""

    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self._wave = array("H", bytearray(2 * _POINTS))
        self._told = array("i", (0, 0, tape.mask, tape.rate_hz // 125))
        self.qrs_onset_ms = self.qrs_end_ms = self.t_end_ms = 0

    def delineate(self, clocks: "array[int]", first: int, count: int, next_beat_ms: int) -> None:
        """Averages the beats at `clocks[first:first + count]`."""
        self.qrs_onset_ms = self.qrs_end_ms = self.t_end_ms = 0
        if not count:
            return
        wave = self._wave
        told = self._told
        # Short of the next P wave, and of most U waves.
        last = _R_PEAK + min(next_beat_ms * 3 // 4, 300 + next_beat_ms // 4, 632) // 4
        told[_USED] = max(last, _R_PEAK + _AFTER_R) + 1
        for beat in range(count):
            told[_KEEP] = 1 if beat else 0
            _add_beat(wave, self._tape.samples, clocks[first + beat], told)
        limit = max(abs(_steepest(wave)) // _FLAT_SHARE, count)
        onset = _flat_from(wave, -1, limit)
        end = _flat_from(wave, 1, limit)
        if onset and end:
            self.t_end_ms = self._t_end_ms(end + _ST_SEGMENT, last, count)
        # A fast, wide rhythm is never flat: there the complex ends at the corners of its main wave.
        foot = -1 if wave[_R_PEAK] > wave[_R_PEAK - _BEFORE_R] else 1
        onset = onset or _farthest(wave, _R_PEAK - _BEFORE_R, _R_PEAK - 1, foot)
        end = end or _farthest(wave, _R_PEAK + 1, _R_PEAK + _AFTER_R, foot)
        self.qrs_onset_ms = (onset - _R_PEAK) * 4
        self.qrs_end_ms = (end - _R_PEAK) * 4

    def _t_end_ms(self, first: int, last: int, count: int) -> int:
        """The T wave ends at the corner between its peak and the line that follows it."""
        wave = self._wave
        if last < first + _ST_SEGMENT:
            return 0
        top = _farthest(wave, first, last, 1)
        bottom = _farthest(wave, first, last, -1)
        level = wave[first] + wave[last] >> 1
        sign = 1 if wave[top] - level >= level - wave[bottom] else -1
        peak = top if sign > 0 else bottom
        end = _farthest(wave, peak, min(peak + _T_DESCENT, last), -sign)
        return (end - _R_PEAK) * 4 if sign * (wave[peak] - wave[end]) >= _LOWEST_T * count else 0
