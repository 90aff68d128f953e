"""The few strips of lowest rank, in one buffer: as objects they would fragment the heap."""

import struct
from collections.abc import Callable

from micropython import const

from ictus_spec import files
from recorder.storing.ranking import RANK_BYTES, Ranking

MOST_ROWS = const(16)
NO_TIER = const(255)  # above all
_ROW_BYTES = const(RANK_BYTES + 40)  # a rank, and then a name that is padded with zeros


class Shortlist:
    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self._rows = bytearray(MOST_ROWS * _ROW_BYTES)
        self.clear(0)

    def clear(self, rows: int) -> None:
        """Empties it, to hold up to so many strips."""
        self._limit = rows
        self._count = 0
        self._highest = 0  # the row that the next better strip takes, once all are in use

    def offer(self, strip: "list[int]") -> None:
        """Takes the numbers of a strip's name."""
        rank = self._ranking.rank(strip)
        if self._count < self._limit:
            row = self._count
            self._count += 1
        elif rank < self._rank(self._highest):
            row = self._highest
        else:
            return
        self._put(row, rank, files.name_of(files.EPISODE, *strip).encode())
        if self._count == self._limit:
            self._highest = max(range(self._count), key=self._rank)

    def tier(self) -> int:
        """That of the lowest strip; without any, `NO_TIER`."""
        return min([self._rows[row * _ROW_BYTES] for row in range(self._count)] + [NO_TIER])

    def take(self, meanwhile: "Callable[[], object]") -> "list[int]":
        """Gives up the lowest. The others of its kind and day rise in rank."""
        row = min(range(self._count), key=self._rank)
        lowest = self._strip(row)
        self._ranking.discount(lowest)
        self._count -= 1
        self._put(row, b"", self._name(self._count))
        for row in range(self._count):
            meanwhile()
            self._put(row, self._ranking.rank(self._strip(row)), self._name(row))
        return lowest

    def _put(self, row: int, rank: bytes, name: bytes) -> None:
        struct.pack_into("%ds40s" % RANK_BYTES, self._rows, row * _ROW_BYTES, rank, name)

    def _rank(self, row: int) -> bytes:
        return bytes(self._rows[row * _ROW_BYTES : row * _ROW_BYTES + RANK_BYTES])

    def _name(self, row: int) -> bytes:
        return bytes(self._rows[row * _ROW_BYTES + RANK_BYTES : (row + 1) * _ROW_BYTES])

    def _strip(self, row: int) -> "list[int]":
        return [int(part) for part in self._name(row).rstrip(b"\0").split(b"-")[1:]]
