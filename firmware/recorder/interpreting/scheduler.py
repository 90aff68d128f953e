"""Interpretation on demand (Augustyniak, 2009): a value is recomputed only when it expires.

A part's validity is shortest after an alarm or a change in its values. It grows while they hold
steady, up to a limit that is lower while one is abnormal or an alarm is on. The waves are dear, so
they wait out their limit unless an alarm, or a change in a cheaper part, makes them expire.

On alert, nothing stays valid past the next beat. An alarm starts a brief alert; if a real change
follows, it lasts until the new rhythm has filled the interpretation's span. Alerts are rationed.
"""

from array import array
from collections.abc import Callable
from typing import Any

import micropython
from micropython import const

from ictus_spec import reasons
from ictus_spec.parameters import (
    QRS_MS,
    QTC_MS,
    RATE_BPM,
    ST_LEVEL_UV,
    V_PERCENT,
    VARIABILITY_MS,
)
from ictus_spec.samples import INDEX_ONE
from recorder import outbox as slots
from recorder.deciding.st_shift import StShiftGuard
from recorder.history import History
from recorder.interpreting.interpretation import Interpretation
from recorder.tape import Tape

# In blocks.
_ALERT = const(35)
_RATION = const(200)  # earns one alert
_BRIEF_ALERT = const(10)
_BRIEF_REST = const(25)  # before the index alone starts another
_ONE_ECTOPIC = const(3)  # a premature beat and the one after it both fire the index within this

_SAVED_ALERTS = const(3)
_GROWTH = const(3)
_ANY = const(0xFFFF)  # a change that never counts


class _Part:
    """Values that are computed together. Times are in blocks of 400 ms."""

    def __init__(
        self,
        measure: "Callable[[], None]",
        validities: "tuple[int, int, int]",
        watched: "tuple[tuple[int, int, int, int], ...]",
    ) -> None:
        self.measure = measure
        self.alone = (self,)
        self.shortest, self.if_abnormal, self.if_normal = validities
        self.watched = watched  # rows of place, lowest and highest normal value, and a real change
        self.validity = 0  # 0 after an alarm
        self.computed = self.expires = 0


class Scheduler:
    def __init__(
        self, tape: Tape, history: History, outbox: "array[int]", settings: "dict[str, int]"
    ) -> None:
        self.continuous = False  # interpret in full at every beat: for comparison only
        self.due_block = 0  # until then, `step` is needed only in a block with an edge
        self._tape = tape
        self._outbox = outbox
        self._reader = reader = Interpretation(tape, history, outbox)
        self.values = reader.values  # as last computed
        self._previous = reader.values[:]  # each as of its last change
        self._st_shift = StShiftGuard(outbox)
        self._active = 0  # the reasons, as last seen
        self._alarmed = self._alert_ends = -_RATION  # blocks
        self._earned = 0  # the block by which the alerts so far will have been earned
        self._rhythm = _Part(
            reader.measure_rhythm,
            (1, 6, 75),
            (
                (RATE_BPM, 50, 100, 12),
                (VARIABILITY_MS, 0, 150, _ANY),
                (V_PERCENT, 0, 0, 15),
            ),
        )
        self._waves = _Part(
            reader.measure_waves,
            (300, 25, 300),
            ((QRS_MS, 0, 120, _ANY), (QTC_MS, 330, 470, _ANY)),
        )
        self._levels = _Part(reader.measure_levels, (2, 8, 20), ((ST_LEVEL_UV, -100, 100, 50),))
        self._parts = (self._rhythm, self._waves, self._levels)
        self.configure(settings)

    def configure(self, settings: "dict[str, int]") -> None:
        """Takes `st_shift_uv` from the settings."""
        self._st_shift.threshold_uv = settings["st_shift_uv"]

    def step(self) -> None:
        """Computes at most one part, so that no block is slow, unless on alert."""
        now = self._tape.blocks
        outbox = self._outbox
        if outbox[slots.ACTIVE] != self._active:
            self._notice_alarms(now)
        if now < self.due_block:
            return
        if self.continuous or now < self._alert_ends:
            if outbox[slots.BEAT_COUNT] or outbox[slots.EDGE_COUNT]:
                self._compute(self._parts)
            fired = outbox[slots.BEAT_COUNT] and outbox[slots.BEATS + slots.BEAT_INDEX] >= INDEX_ONE
            if fired and now - self._alarmed > _ONE_ECTOPIC:
                self._raise_alert(now)
        elif self._next_part().expires <= now:
            self._compute(self._next_part().alone)
        if not (self.continuous or now < self._alert_ends):
            self.due_block = self._next_part().expires

    def interpret(self) -> "list[Any]":
        """Every value, as of this block, in the order of parameters.NAMES."""
        self._compute(self._parts)
        self.due_block = 0
        return self.values

    def _notice_alarms(self, now: int) -> None:
        before = self._active
        self._active = self._outbox[slots.ACTIVE]
        started = self._active & ~before
        if started & reasons.ALERT_MASK:
            self._alert_ends = now + _ALERT
        elif started & 1 << reasons.INDEX and now - self._alert_ends > _BRIEF_REST:
            self._alert_ends = now + _BRIEF_ALERT
        # The end of an index span says only that nothing more has happened.
        if self._active != before & ~(1 << reasons.INDEX):
            self._alarmed = now
            self.due_block = 0
            for part in self._parts:
                part.validity = 0
                part.expires = now + 1  # a trigger calls `interpret` in this block

    def _next_part(self) -> _Part:
        first = self._rhythm if self._rhythm.expires <= self._waves.expires else self._waves
        return first if first.expires <= self._levels.expires else self._levels

    def _raise_alert(self, now: int) -> None:
        """Unless the ration is spent, or an alert has some way to run."""
        earned = self._earned if self._earned > now else now
        if earned - now < _SAVED_ALERTS * _RATION and self._alert_ends - now <= _BRIEF_ALERT:
            self._alert_ends = now + _ALERT
            self._earned = earned + _RATION

    def _compute(self, parts: "tuple[_Part, ...]") -> None:
        # Unlocked, MicroPython searches the heap for each large frame; locked, it uses the stack.
        # So this frame must stay small.
        micropython.heap_lock()
        try:
            self._renew_all(parts)
        finally:
            micropython.heap_unlock()

    def _renew_all(self, parts: "tuple[_Part, ...]") -> None:
        now = self._tape.blocks
        self._reader.take_census()
        for part in parts:
            if part.computed != now:
                self._renew(part, now)

    def _renew(self, part: _Part, now: int) -> None:
        part.measure()
        values = self.values
        previous = self._previous
        waves = self._waves
        limit = part.if_abnormal if self._active & reasons.ALARM_MASK else part.if_normal
        validity = part.validity * _GROWTH or part.shortest
        for at, lowest, highest, change in part.watched:
            value = values[at]
            before = previous[at]
            if value is None or before is None:
                changed = value is not before
            else:
                changed = not -change <= value - before <= change
                if changed and now - self._alarmed < _ALERT:
                    self._raise_alert(now)
            if changed and part is not waves:
                previous[at] = value
                validity = part.shortest
                if waves.expires > now and waves.computed != now:
                    waves.expires = now
            if value is not None and not lowest <= value <= highest:
                limit = part.if_abnormal
        if validity > limit:
            validity = limit
        if part is self._levels:
            self._st_shift.update(values, now - part.computed, self._tape.clock)
        part.validity = validity
        part.computed = now
        part.expires = now + validity
