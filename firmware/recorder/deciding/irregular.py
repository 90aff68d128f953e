"""The guard for an irregularly irregular rhythm, as in atrial fibrillation.

Each interval between conducted beats adds evidence for or against it. Ectopy is told apart by its
repeating patterns, sinus arrhythmia by its smoothness, and both by their P waves. No normal rhythm
has to be learnt first.
"""

from array import array

import micropython
from micropython import const

from ictus_spec import reasons
from ictus_spec.samples import INTERVAL_UNITS_PER_S, LABEL_V
from recorder import outbox as slots
from recorder.deciding import p_wave
from recorder.outbox import set_alarm
from recorder.viper import ptr8, ptr32

_NO_WEIGHT = const(128)  # viper loads bytes unsigned

# Evidence for each value of four features, in 1/16 of a natural log of the odds.
# Fitted to PhysioNet's databases by `python -m ictus_lab fit irregular`.
# fmt: off
_WEIGHTS = bytes([_NO_WEIGHT + weight for weight in (
    # Pace: the mean interval, from 384 ms in steps of 128.
     45,   9,   4,  -6, -17, -30,  -5,
    # This interval's share by row, the last one's by column.
     -6,   5,   3,  -7,  -9, -16,
     -1,  -2,  11,   4,  19,  18,
     30,  15,   3, -23,  20,  24,
     13,  29, -15, -36, -26,  -8,
     -9,  -7,  33,   4, -26, -18,
    -38,   8,  23,   9,   1, -30,
    # This interval's step by row, the last one's by column.
     -3, -10,  -9, -30,  15,  29,  29,
     -1, -12, -12,  -6,  18,  34,  -5,
      6,  -3, -13, -29,  14,  10,  -8,
     -6,  -2, -29, -68, -14,  13, -19,
     22,  16,  -7, -22, -23,   7,  10,
     31,  17,  14,  22,  -5,   2,   7,
     -9,  10,  29,   1,  -8,  -7,  -5,
    # This interval's twins among the last eight by row, novelty by column.
     -2,  -9, -13, -31,  21,  85,  52,  22,
     -5, -15, -27, -37,  12,  76,  36,   0,
    -17,  -7, -23, -32,  -5,  32,  13,   0,
     -2,  -2, -14, -27, -14,   6,   1,   0,
     -7,  16,   3, -37, -37, -14,   0,   0,
)])
# fmt: on
_SHARES = const(7)
_STEPS = const(43)
_NOVELTIES = const(92)

_LAGS = const(8)
_TWIN_SHARE = const(36)  # of the mean, within which two intervals are the same
_SHORTEST = const(800)
_LONGEST = const(12000)
_ENOUGH = const(1120)  # evidence fades by 1/32 a beat
_DRIFT = const(10)  # added at each beat
_DRIFT_WHILE_ON = const(22)  # more, to carry the alarm over AF's steadier stretches
_BEAT_OF_CREDIT = const(12)  # one is earned by each beat while the evidence is good
_MOST_CREDIT = const(30 * _BEAT_OF_CREDIT)
_SILENT_CALLS = const(25)
_P_WAVE_ROOM = const(2200)  # in a shorter interval, the T wave stands where the P wave would
_P_WAVE_WEIGHT = const(6)  # evidence against, for each 64th of steadiness
_CLEAR_P_WAVES = const(3)  # a steadiness at which credit no longer carries the alarm

# Slots of the state.
_PAST = const(0)  # the last _LAGS intervals, the latest first
_MISMATCH = const(8)  # for each lag, a fading sum of |interval - the interval that long before|
_MEAN = const(16)
_STEP = const(17)  # of the last interval, as is the share
_SHARE = const(18)
_AFTER_ECTOPIC = const(19)
_EVIDENCE = const(20)
_LENGTH = const(21)  # since the evidence was last 0
_NEEDED = const(22)  # the length at which the alarm may start
_SILENCE = const(23)  # calls since the last usable beat, counting the next
_BEATLESS = const(24)  # calls since the last beat, or the last noise
_CREDIT = const(25)  # carries an alarm that has lasted over beats with no evidence left
_DOUBT = const(26)  # how far the evidence has fallen since it last rose to a new height
_FIRST_CLOCK = const(27)  # of the beat at which the evidence left 0
_LAST_CLOCK = const(28)  # of the latest beat with no doubt
_DEFICIT = const(29)  # how far the evidence is below 0, until the block's end
_CLOCK = const(30)  # of the beat that is being weighed, as are the next two
_INTERVAL = const(31)
_STEADINESS = const(32)  # of the P waves, or 0 if that is less
_STATE_SLOTS = const(33)


@micropython.viper
def _cells(state: ptr32, interval: int) -> int:
    """Takes in an interval. Returns the four places in _WEIGHTS that describe it, a byte each."""
    mean = state[_MEAN]
    mean = mean + ((interval - mean) >> 3) if mean else interval
    state[_MEAN] = mean
    pace = (mean >> 9) - 3
    pace = 0 if pace < 0 else 6 if pace > 6 else pace

    # The share: from 0, a fifth shorter than the mean, to 5, a fifth longer.
    size = interval - mean if interval > mean else mean - interval
    size = int(size * 12 > mean) + int(size * 5 > mean)
    share = 3 + size if interval > mean else 2 - size
    shares = _SHARES + share * 6 + state[_SHARE]
    state[_SHARE] = share

    # The step from the last interval: from 0, down by a quarter of the mean, to 6, up by as much.
    newer = state[_PAST]
    size = interval - newer if interval > newer else newer - interval
    size = int(size * 24 > mean) + int(size * 8 > mean) + int(size * 4 > mean)
    step = 3 + size if interval > newer else 3 - size
    steps = _STEPS + step * 7 + state[_STEP]
    state[_STEP] = step

    # Novelty: the least mismatch in eighths of the mean one. In a pattern, some lag matches well.
    # Where beats are dropped at random no lag does, but each interval has twins among the rest.
    least = 0xFFFFF
    total = mean // 3  # so that a steady rhythm is not novel
    newer = interval
    lag = twins = 0
    while lag - _LAGS:  # in viper, cheaper than a comparison
        older = state[lag]
        state[lag] = newer
        newer = older
        size = interval - older if interval > older else older - interval
        twins += (size * _TWIN_SHARE - mean) >> 31 & 1
        size += state[_MISMATCH + lag] * 3 >> 2
        state[_MISMATCH + lag] = size
        total += size
        if size < least:
            least = size
        lag += 1
    novelty = _NOVELTIES + least * (8 * _LAGS) // total + 8 * (twins if twins < 4 else 4)
    return pace | novelty << 8 | steps << 16 | shares << 24  # below 2**30, so never allocated


@micropython.viper
def _skim(outbox: ptr32, state: ptr32, row: int) -> int:
    """Takes in beats from this row on, up to one that must be weighed. The next row then, or 0."""
    end = slots.BEATS + outbox[slots.BEAT_COUNT] * slots.BEAT_FIELDS
    while row < end:
        interval = state[_INTERVAL] = outbox[row + slots.BEAT_INTERVAL]
        state[_CLOCK] = outbox[row + slots.BEAT_CLOCK]
        # V, F and Q say nothing of the atria, nor does a normal beat in ventricular fibrillation.
        ectopic = (
            int(outbox[row + slots.BEAT_LABEL] >= LABEL_V)
            | outbox[slots.ACTIVE] & 1 << reasons.VENTRICULAR
        )
        near_ectopy = ectopic | state[_AFTER_ECTOPIC]
        state[_AFTER_ECTOPIC] = ectopic
        if state[_LENGTH] < 0x10000 * INTERVAL_UNITS_PER_S:
            state[_LENGTH] += interval
        row += slots.BEAT_FIELDS
        if not near_ectopy and interval > _SHORTEST and interval < _LONGEST:
            state[_SILENCE] = 0
            change = (interval - state[_PAST]) * 8
            if state[_EVIDENCE] or change > interval or change + interval < 0:
                return row
            # Most of a day: a steady beat, with no evidence for it to take away.
            state[_PAST] = state[_MEAN] = interval
    return 0


@micropython.viper
def _add_evidence(outbox: ptr32, state: ptr32, weights: ptr8, cells: int) -> object:
    on = outbox[slots.ACTIVE] & 1 << reasons.IRREGULAR
    evidence = state[_EVIDENCE] - state[_DEFICIT]
    if evidence <= 0:
        state[_FIRST_CLOCK] = state[_CLOCK]
    change = (_DRIFT_WHILE_ON if on else _DRIFT) - state[_STEADINESS] * _P_WAVE_WEIGHT
    while cells:
        change += weights[cells & 0xFF] - _NO_WEIGHT
        cells >>= 8
    evidence += change - (evidence >> 5)
    doubt = state[_DOUBT] + _DRIFT - change
    if doubt <= 0 or not on:
        doubt = 0
        state[_LAST_CLOCK] = state[_CLOCK]
    state[_DOUBT] = doubt
    if on and evidence >= _ENOUGH // 2 and state[_CREDIT] < _MOST_CREDIT:
        state[_CREDIT] += 1
    elif (
        evidence <= 0 and state[_CREDIT] >= _BEAT_OF_CREDIT and state[_STEADINESS] < _CLEAR_P_WAVES
    ):
        state[_CREDIT] -= _BEAT_OF_CREDIT
        evidence = 1
    state[_EVIDENCE] = evidence if evidence > 0 else 0
    state[_DEFICIT] = state[_EVIDENCE] - evidence


@micropython.viper
def _conclude(outbox: ptr32, state: ptr32) -> int:
    """The alarm's length in seconds after this block's beats; 0 if it ends, -1 if it stays off."""
    on = outbox[slots.ACTIVE] & 1 << reasons.IRREGULAR
    evidence = state[_EVIDENCE]
    if outbox[slots.BEAT_COUNT] | outbox[slots.ACTIVE] & 1 << reasons.NOISE:
        state[_BEATLESS] = 0
    else:
        state[_BEATLESS] += 1
    # Noise and ectopy say nothing either way, so an alarm with credit waits for them to pass.
    patience = _SILENT_CALLS + state[_CREDIT]
    if not evidence or state[_SILENCE] >= patience or state[_BEATLESS] >= _SILENT_CALLS:
        evidence = state[_LENGTH] = state[_SILENCE] = state[_CREDIT] = 0
    state[_EVIDENCE] = evidence
    state[_DEFICIT] = 0
    state[_SILENCE] += 1
    if on or (evidence >= _ENOUGH and state[_LENGTH] >= state[_NEEDED]):
        return state[_LENGTH] // INTERVAL_UNITS_PER_S
    return -1


class IrregularGuard:
    def __init__(
        self, outbox: "array[int]", settings: "dict[str, int]", *signal: "array[int]"
    ) -> None:
        """The `signal` is the detector's notes and its trace."""
        self._state = array("i", bytearray(4 * _STATE_SLOTS))
        self._outbox = outbox
        self._notes, self._trace = signal
        self._wave = p_wave.new_state()
        self.configure(settings)

    def configure(self, settings: "dict[str, int]") -> None:
        """Takes `irregular_s` from the settings."""
        self._state[_NEEDED] = settings["irregular_s"] * INTERVAL_UNITS_PER_S

    def step(self) -> None:
        """Call in each block that has beats, and in every block while the alarm is on.

        It takes many beats to tell that the rhythm has begun or ended, so the edges are dated back.
        """
        outbox, state = self._outbox, self._state
        row = slots.BEATS
        while row := _skim(outbox, state, row):
            self._weigh(state)
        length_s = _conclude(outbox, state)
        if length_s >= 0:
            clock = state[_LAST_CLOCK if length_s == 0 else _FIRST_CLOCK]
            set_alarm(outbox, reasons.IRREGULAR, length_s, clock)

    def _weigh(self, state: "array[int]") -> None:
        steady = 0
        if state[_INTERVAL] > _P_WAVE_ROOM:
            steady = p_wave.steadiness(self._trace, state[_CLOCK], self._notes, self._wave)
        state[_STEADINESS] = max(steady, 0)
        _add_evidence(self._outbox, state, _WEIGHTS, _cells(state, state[_INTERVAL]))
