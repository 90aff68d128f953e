"""An RP2's own flash as a littlefs block device that lets the front end be read between operations.

To create a file, littlefs may rewrite the whole folder. That takes far longer than the FIFO lasts.
"""

from collections.abc import Callable
from typing import Any

import micropython
import vfs
from micropython import const
from rp2 import Flash

from recorder.viper import ptr8

_PAGE_BYTES = const(256)  # MicroPython formats the flash for writes of this size
_READS_UNATTENDED = const(16)  # between calls of `meanwhile`


class Rp2Flash:
    def __init__(self, meanwhile: "Callable[[], None]") -> None:
        """`meanwhile` is called before each erase and write, and now and then among the reads."""
        self._flash: Any = Flash()
        self._meanwhile = meanwhile
        self._reading: Any = (self._flash.readblocks, bytearray(1))  # the last counts them
        self._mounted = False

    def mount(self) -> None:
        """Takes the place of the mount that MicroPython made, until the next reset."""
        if self._mounted:
            return
        # Larger reads are fewer. A file's time would only lengthen each search of the folder.
        options: Any = {"readsize": _PAGE_BYTES, "progsize": _PAGE_BYTES, "mtime": False}
        device: Any = self
        try:
            filesystem = vfs.VfsLfs2(device, **options)
        except OSError:
            return  # an image with FAT: it records all the same, and the self-test warns of that
        vfs.umount("/")
        vfs.mount(filesystem, "/")
        self._mounted = True

    @micropython.viper
    def readblocks(self, block: object, buffer: object, offset: object) -> object:
        """Fills the buffer from a byte offset in a block."""
        read, counter = self._reading
        read(block, buffer, offset)
        reads = ptr8(counter)
        reads[0] = reads[0] + 1 & _READS_UNATTENDED - 1
        if not reads[0]:
            self._meanwhile()

    def writeblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        """Programs part of an erased block."""
        self._meanwhile()
        self._flash.writeblocks(block, buffer, offset)

    def ioctl(self, request: int, block: int) -> "int | None":
        """MicroPython's other requests of a block device, among them the erase."""
        self._meanwhile()
        return self._flash.ioctl(request, block)
