"""Each Thumb twin, on the emulated Pico, does to its arrays just what its portable viper does."""

import json
import re
from array import array
from binascii import crc32
from importlib import import_module

import numpy as np

from frontends.mains import MainsFilter
from ictus.device.emulator import run_snippet
from ictus.resources import firmware_files
from ictus_spec.samples import CLOCK_MASK, GAP, HIGHEST, LEAD_OFF, LOWEST, RATES_HZ, ZERO
from recorder import note

_CALLER = """
import binascii, json
from array import array
{imports}
with open("arrays", "rb") as arrays, open("calls") as calls:
    for line in calls:
        name, arguments = json.loads(line)
        for at, given in enumerate(arguments):
            if isinstance(given, list):
                arguments[at] = array(given[0], bytearray(given[1]))
                arrays.readinto(arguments[at])
        result = globals()[name](*arguments)
        print(result if name in {results} else 0, end=" ")
        for buffer in arguments:
            if not isinstance(buffer, int):
                print(binascii.crc32(buffer), end=" ")
        print()
"""
WITH_RESULT = ("unpack", "correlate")


def words(values):
    return array("H", np.asarray(values).tolist())


def samples(random, count):
    """From calm to rail to rail, with a few spikes and missing samples."""
    walk = ZERO + np.cumsum(random.normal(0, random.choice([1, 20, 60, 3000]), count))
    walk += 300 * random.choice([-1, 0, 1], count, p=[0.02, 0.96, 0.02])
    walk = np.clip(walk, LOWEST, HIGHEST).astype(int)
    walk[random.integers(count, size=random.choice([0, 1, 6]))] = random.choice([GAP, LEAD_OFF])
    return words(walk)


def trace(random):
    return words(8 * np.array(samples(random, note.RING + 1)))


def notes(random):
    slots = array("i", bytes(4 * note.SLOTS))
    slots[note.STEP] = random.choice([1, 2, 4])
    slots[note.TAPE_MASK] = 255
    slots[note.CLOCK] = random.choice([0, CLOCK_MASK - 255]) + random.integers(256)
    slots[note.HEAD] = 2 * random.integers(128)
    slots[note.FLOOR] = random.integers(5000)
    return slots


def filter_state(random):
    last = int(random.integers(LOWEST, HIGHEST))
    return array("i", (last, 2 * last, 4 * last, 200_000))


def burst(random):
    replies = random.integers(256, size=97) // random.choice([1, 1, 1, 64], 97)
    size, scale = random.choice([50, 100]), 100_000 // random.choice([20, 160])
    state = 1 + 3 * random.integers(33), random.integers(size + 1), size, scale, 600
    return array("B", replies.tolist()), samples(random, size), array("i", state)


def conversions(random):
    per_sample = random.choice([2, 4, 8])
    scale = (3300 * 100 << 6) // (random.choice([165, 1100]) * per_sample)
    state = array("i", (random.choice([0, 400]), per_sample, scale, 100))
    return samples(random, 800), samples(random, 200), state


def hum(random):
    """A mains filter's waves, and its state with some drift and hum."""
    rate_hz = random.choice(RATES_HZ)
    mains = MainsFilter(int(rate_hz), 1000)
    state = mains._hums[random.integers(2)]
    for slot in range(6, 9):
        state[slot] += int(random.integers(-9000, 9000))
    return mains._waves, state


ARGUMENTS = {
    "frontends.mains.fold": lambda r: (samples(r, 200), samples(r, 50), hum(r)[1]),
    "frontends.mains.correlate": lambda r: (samples(r, 50), *hum(r), int(r.integers(2))),
    "frontends.mains.subtract": lambda r: (samples(r, 200), *hum(r)),
    "frontends.averaging.average": conversions,
    "frontends.max30003_words.unpack": burst,
    "recorder.finding.filters.smooth": lambda r: (
        samples(r, 256),
        notes(r),
        filter_state(r),
        trace(r),
    ),
    "recorder.finding.filters.envelop": lambda r: (
        trace(r),
        notes(r),
        filter_state(r),
        words(r.integers(5000, size=256)),
    ),
    "recorder.finding.quality.find_missing": lambda r: (samples(r, 200), notes(r)),
}


def test_every_twin_is_tried():
    twins = {
        f"{path.removesuffix('_thumb.py').replace('/', '.')}.{name}"
        for path, file in firmware_files().items()
        if path.endswith("_thumb.py")
        for name in re.findall(r"^def (\w+)", file.read_text("utf-8"), re.MULTILINE)
    }
    assert twins == set(ARGUMENTS)


def test_each_twin_matches_its_viper(pico_image):
    random = np.random.default_rng(0)
    imports, calls, contents, expected = [], [], b"", []
    for qualified, draw in ARGUMENTS.items():
        module, _, name = qualified.rpartition(".")
        imports.append(f"from {module} import {name}")
        for _ in range(15):
            arguments = draw(random)
            buffers = [given for given in arguments if isinstance(given, array)]
            contents += b"".join(buffers)
            shapes = [a if isinstance(a, int) else (a.typecode, len(bytes(a))) for a in arguments]
            calls.append(json.dumps([name, shapes]))
            result = getattr(import_module(module), name)(*arguments)
            after = [str(crc32(buffer)) for buffer in buffers]
            expected.append([str(result if name in WITH_RESULT else 0), *after])
    script = _CALLER.format(imports="\n".join(imports), results=WITH_RESULT)
    said = run_snippet(script, {"calls": "\n".join(calls).encode(), "arrays": contents})
    for call, line, wanted in zip(calls, said.splitlines(), expected, strict=True):
        assert line.split() == wanted, call
