"""Streams one capture to the flash: the ECG, the vibration, and stamps that tie their clocks."""

import json
import struct
from typing import TYPE_CHECKING, Any

from micropython import const

from ictus_spec import files, motion
from ictus_spec.samples import BLOCK_MS
from motion.series import Series
from recorder.storing.storage import BLOCK_BYTES

if TYPE_CHECKING:
    from recorder.hardware import Microphone
    from recorder.serving.served import Served

_BLOCK_US = const(1000 * BLOCK_MS)
_LENGTH_US = const(1000 * (1000 * motion.CAPTURE_S + 2 * motion.SETTLING_MS))
_COMMIT_BLOCKS = const(25)  # a power cut loses about so much
_CHEAP_COMMIT = const(BLOCK_BYTES // 2)  # littlefs copies the block's bytes so far after a commit


class Capture:
    def __init__(self, recorder: "Served", reason: int, lag_us: int) -> None:
        """Begins with the next block of ECG. The sensors have started `lag_us` into that."""
        self._storage = storage = recorder.storage
        self._retention = recorder.retention
        self._tape = tape = recorder.tape
        self.numbers = [storage.run, storage.next_serial(), reason, self._retention.hour()]
        self.name = files.name_of(files.CAPTURE, *self.numbers)
        self._first_block = self._committed_block = tape.blocks
        self._end_us = lag_us + _LENGTH_US
        self._heard = 0  # the microphone's conversions so far
        self._file: Any = None
        self.size = 0  # in bytes, as far as it is written
        self.series = Series()
        head = {"rate_hz": tape.rate_hz, "start": tape.sample_at(tape.clock), "reason": reason}
        self.series.records.append(
            files.MAGIC + files.record(files.HEAD, json.dumps(head).encode())
        )
        self._retention.in_use.append(self.numbers)  # at once, or a host would take it for ended

    def elapsed_us(self) -> int:
        """The length of its ECG so far."""
        return (self._tape.blocks - self._first_block) * _BLOCK_US

    def add_block(self) -> bool:
        """Takes the latest block of ECG. True if that now reaches 30 s past the sensors' start."""
        tape = self._tape
        start = tape.clock - tape.block_size
        self.series.add(files.SAMPLES, tape.samples, start, tape.block_size, tape.mask)
        return self.elapsed_us() >= self._end_us

    def stamp(
        self, lag_us: int, readings: int, overran: int, microphone: "Microphone | None"
    ) -> None:
        """Notes the moment at which so many new readings waited, and takes the sound up to it."""
        heard = microphone.arrivals() if microphone else 0
        size = len(microphone.words) if microphone else 1
        if heard >= size:
            raise OverflowError("the microphone's ring went round")
        stamp = struct.pack(
            motion.STAMP_FORMAT, self.elapsed_us() + lag_us, readings, heard, overran
        )
        self.series.records.append(files.record(files.STAMP, stamp))
        while microphone and heard:
            at = self._heard % size
            count = min(heard, size - at)
            self.series.add(files.SOUND, microphone.words, at, count)
            self._heard += count
            heard -= count

    def end(self, samples_ago: int) -> None:
        """Nothing more is added. `samples_ago` disowns padding at the end of the ECG."""
        length = (self._tape.blocks - self._first_block) * self._tape.block_size - samples_ago
        self.series.records.append(files.record(files.END, struct.pack("<H", max(0, length))))

    def write(self) -> None:
        """One step on the flash. Call it while there are records."""
        if not self._file:
            self._retention.claim(2 * BLOCK_BYTES)
            self._file = open(self._storage.path(self.name), "wb")
        elif (
            self._tape.blocks - self._committed_block >= _COMMIT_BLOCKS
            and 256 < self.size % BLOCK_BYTES < _CHEAP_COMMIT
        ):
            self._committed_block = self._tape.blocks
            self._file.flush()
        else:
            record = self.series.records.pop(0)
            self._retention.claim(len(record))
            self._file.write(record)
            self.size += len(record)

    def close(self) -> None:
        """Leaves the file with whatever has been written."""
        if self.numbers in self._retention.in_use:
            self._retention.in_use.remove(self.numbers)
        file, self._file = self._file, None
        if file:
            file.close()
