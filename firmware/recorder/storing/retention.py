"""Keeps room free on the flash, so that no strip and no log entry has to wait for an eviction.

To read every name can take longer than the samples can wait. So the tidying is a job that does one
small step at a time, in blocks that have nothing else to write.
"""

from collections.abc import Callable, Iterator

from micropython import const

from ictus_spec import files, reasons
from recorder.storing.ranking import LAST_RESORT, Ranking
from recorder.storing.shortlist import MOST_ROWS, NO_TIER, Shortlist
from recorder.storing.storage import BLOCK_BYTES, FolderChanged, Storage
from recorder.storing.worth import parts_of
from recorder.tape import Tape

RESERVE_BYTES = const(16384)  # littlefs copies a block to change it, even to delete a file
_HEADROOM_STRIPS = const(3)
_LOG_SHARE_PERCENT = const(40)
_NAMES_A_STEP = const(6)
_STRIPS_A_VICTIM = const(32)  # the more names there are to read, the more one reading evicts
_BLOCKS_PER_HOUR = const(60 * files.BLOCKS_PER_MINUTE)


def headroom_bytes(strip_samples: int, total_bytes: int) -> int:
    """What is kept free beyond the reserve. A larger flash takes longer to tidy, so needs more."""
    # Six bits a sample is more than all but noise takes.
    strip_bytes = (strip_samples * 6 // 8 // BLOCK_BYTES + 1) * BLOCK_BYTES
    return min(max(_HEADROOM_STRIPS * strip_bytes, total_bytes // 64), total_bytes // 4)


class Retention:
    def __init__(self, storage: Storage, tape: Tape, meanwhile: "Callable[[], object]") -> None:
        """Makes room at once if even the reserve is used, since recording has not begun.

        `meanwhile` is called all through the work, to feed the watchdog and read the front end.
        """
        self._storage = storage
        self._meanwhile = meanwhile
        self._tape = tape
        self.in_use: list[list[int]] = []  # the numbers of the files being written
        self.full = False  # whether the latest tidying left no strip that a minor one may displace
        self.evicted = 0  # files removed to make room since power-on
        self.job: Iterator[None] | None = None  # the tidying under way
        # For captures: the room kept for one until the flash is full, and what then removes one.
        self.spare_bytes = 0
        self.give_way: Callable[[], bool] = bool
        self._ranking = Ranking()
        self._shortlist = Shortlist(self._ranking)
        # No clock is needed: each power-on begins the hour after that of the latest strip.
        self._first_hour = parts_of(storage.latest_worth)[0] + 1
        self._free, self.total = storage.space()  # free as last measured, less the claims since
        self.claim(0)
        while self.job and self._free < RESERVE_BYTES:
            self.step()
            meanwhile()

    def hour(self) -> int:
        """Hours of recording, over all power-ons."""
        return self._first_hour + self._tape.blocks // _BLOCKS_PER_HOUR

    def admits(self, reason: int, may_be_extreme: bool) -> bool:
        """Whether a strip may begin. On a full flash, unprotected ones get a try one at a time."""
        if reasons.PROTECTED_MASK >> reason & 1:
            return True
        if self.full and (not may_be_extreme or self._writing(~reasons.PROTECTED_MASK)):
            return False
        return not (self.job or self.full) or self.can_spare(0)

    def can_spare(self, size_bytes: int) -> bool:
        """Whether so much can be written and still leave the room that protected strips need."""
        return self._free - size_bytes >= RESERVE_BYTES + self._headroom() // 2

    def claim(self, size_bytes: int) -> None:
        """Call with each write, or more than it takes. Touches no flash, but may start a `job`."""
        self._free -= size_bytes
        if not self.job and self._is_short():
            self.job = self._tidy()

    def step(self) -> None:
        """Call while there is a `job`, in blocks that write nothing."""
        assert self.job
        try:
            next(self.job)
        except FolderChanged:
            self.job = self._tidy()
        except (StopIteration, OSError, MemoryError):
            self.job = None  # after a failure, the next claim starts afresh

    def finish(self) -> None:
        """Completes the job. A listing that is left open can corrupt littlefs."""
        while self.job:
            self.step()

    def _headroom(self) -> int:
        settings = self._storage.settings
        samples = (settings["before_s"] + settings["after_s"]) * self._tape.rate_hz
        return headroom_bytes(samples, self.total)

    def _is_short(self) -> bool:
        spare_bytes = 0 if self.full else self.spare_bytes
        return self._free < RESERVE_BYTES + self._headroom() + spare_bytes

    def _writing(self, among: int) -> bool:
        return any(len(file) > 2 and among >> file[2] & 1 for file in self.in_use)

    def _tidy(self) -> "Iterator[None]":
        yield from self._measure()
        while self._is_short():
            evicted = self.evicted
            yield from self._evict()
            if evicted == self.evicted:
                break
        self._storage.save_identity()

    def _measure(self) -> "Iterator[None]":
        self._free, self.total = self._storage.space()
        yield

    def _evict(self) -> "Iterator[None]":
        """Reads the names, and removes what is needed or, of the lowest tier, a batch."""
        ranking, shortlist = self._ranking, self._shortlist
        ranking.clear(self.hour())
        yield from self._read_strips(ranking.count)
        batch = min(1 + ranking.strips // _STRIPS_A_VICTIM, MOST_ROWS // 2)
        shortlist.clear(2 * batch)  # with some to spare, since each removal changes the ranks
        yield from self._read_strips(shortlist.offer)
        yield from self._measure()  # the host may have made room meanwhile
        tier = shortlist.tier()
        if self._is_short() and tier >= LAST_RESORT:
            self.full = True
            while self._is_short() and self.give_way():
                self.evicted += 1
                yield
                yield from self._measure()
            yield from self._trim_log()
            minor, protected = ~reasons.PROTECTED_MASK, reasons.PROTECTED_MASK
            if self._writing(minor) and not self._writing(protected):
                return  # the minor strip will pay for its own room once it is closed
        wanted = self._is_short()
        while wanted and batch and shortlist.tier() == tier != NO_TIER:
            yield from self._remove(files.EPISODE, shortlist.take(self._meanwhile))
            batch -= 1
            if tier < LAST_RESORT and batch and shortlist.tier() == tier:
                yield  # more will go in any case, and to measure is to read the whole flash
            else:
                yield from self._measure()
            self.full = shortlist.tier() >= LAST_RESORT
            wanted = tier < LAST_RESORT or self._is_short()

    def _read_strips(self, take: "Callable[[list[int]], None]") -> "Iterator[None]":
        """Gives `take` the numbers of each strip that may be removed."""
        for count, name in enumerate(self._storage.names(), 1):
            strip = files.numbers_in(name, files.EPISODE)
            if strip and strip[2] < reasons.SLOTS and strip not in self.in_use:
                take(strip)
                self._meanwhile()
            if count % _NAMES_A_STEP == 0:
                yield
        yield

    def _trim_log(self) -> "Iterator[None]":
        """Removes the oldest segments while room is short and the log is over its share."""
        while self._is_short():
            used = 0
            oldest: list[int] = []
            for count, name in enumerate(self._storage.names(), 1):
                segment = files.numbers_in(name, files.LOG)
                if segment:
                    used += self._size(name)
                    oldest = min(oldest or segment, segment)
                if segment or count % _NAMES_A_STEP == 0:
                    yield
            if used <= self.total // 100 * _LOG_SHARE_PERCENT or oldest in self.in_use:
                return
            yield from self._remove(files.LOG, oldest)
            yield from self._measure()

    def _size(self, name: str) -> int:
        try:
            return self._storage.size(name)
        except OSError:
            return 0  # the host has taken it, and the listing must not be left open

    def _remove(self, kind: str, numbers: "list[int]") -> "Iterator[None]":
        self._storage.remove(files.name_of(kind, *numbers))
        self.evicted += 1
        yield
