"""A small neural network in integers: how much a description looks like a ventricular rhythm.

Each unit's weights are a byte an input, after three bytes of bias; each is stored with half its
range added, as viper loads them unsigned. `python -m ictus_lab fit ventricular` makes them.
"""

from array import array

import micropython
from micropython import const

from recorder.deciding.classifier_weights import FIRST_UNITS, SECOND_UNITS, WEIGHTS
from recorder.deciding.description import MEASURES
from recorder.viper import ptr8, ptr16, ptr32

ODDS_UNIT = const(64)  # of a score, in one natural log of the odds; and of every unit's output
WEIGHT_BITS = const(6)  # after the point
NO_WEIGHT = const(0x80)
NO_BIAS = const(0x800000)
_LARGEST = const(0x3FFF)

# Slots of a layer's shape.
_AT = const(0)  # where its weights begin; each layer leaves that for the next
_INPUTS = const(1)
_UNITS = const(2)


@micropython.viper
def _layer(inputs: ptr16, outputs: ptr16, weights: ptr8, shape: ptr32) -> int:
    """Returns the last unit's output, unclipped."""
    at = shape[_AT]
    unit = total = 0
    while unit - shape[_UNITS]:
        total = (weights[at] << 16 | weights[at + 1] << 8 | weights[at + 2]) - NO_BIAS
        at += 3
        i = shape[_INPUTS]
        while i:
            i -= 1
            total += inputs[i] * (weights[at + i] - NO_WEIGHT)
        at += shape[_INPUTS]
        total >>= WEIGHT_BITS
        outputs[unit] = 0 if total < 0 else total if total < _LARGEST else _LARGEST
        unit += 1
    shape[_AT] = at
    return total


class Classifier:
    def __init__(self) -> None:
        self._first = array("H", bytearray(2 * FIRST_UNITS))
        self._second = array("H", bytearray(2 * SECOND_UNITS))
        self._shape = array("i", (0, 0, 0))

    def score(self, measures: "array[int]") -> int:
        """The log of the odds that these measures are of a ventricular rhythm, in ODDS_UNITs."""
        self._shape[_AT] = 0
        self._apply(measures, MEASURES, self._first, FIRST_UNITS)
        self._apply(self._first, FIRST_UNITS, self._second, SECOND_UNITS)
        return self._apply(self._second, SECOND_UNITS, self._first, 1)

    def _apply(self, inputs: "array[int]", count: int, outputs: "array[int]", units: int) -> int:
        self._shape[_INPUTS], self._shape[_UNITS] = count, units
        return _layer(inputs, outputs, WEIGHTS, self._shape)
