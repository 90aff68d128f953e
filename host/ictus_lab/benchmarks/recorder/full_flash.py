"""A press while the flash is full, on the emulated Pico with a MAX30003."""

from littlefs import LittleFSError

from ictus.device.boards import load_board
from ictus.device.emulator.image import make_filesystem
from ictus.device.emulator.max30003 import Max30003Model
from ictus.device.emulator.rig import Rig
from ictus.device.install.firmware_build import build_firmware
from ictus.device.profile.power import ERASE_S
from ictus.formats.stored.episode_file import read_episode
from ictus_lab.benchmarks.tables import print_table
from ictus_lab.rigs.signals import sinus_samples
from ictus_spec import files, reasons
from recorder.storing.worth import Worth

STRIPS_SHORT_OF_FULL = 3
PRESS_S = 3
LENGTH_S = 38


def strips_that_fill(firmware: dict[str, bytes]) -> dict[str, bytes]:
    """Files with the names and the size of index strips."""
    worths = (Worth(3 * n, reasons.INDEX, 0).number(300 + n) for n in range(112))
    names = [
        f"data/{files.name_of(files.EPISODE, 1, 10 * n, reasons.INDEX, worth)}"
        for n, worth in enumerate(worths)
    ]
    while True:
        try:
            make_filesystem(firmware | dict.fromkeys(names, bytes(9000)))
        except LittleFSError:
            names.pop()
        else:
            return dict.fromkeys(names[:-STRIPS_SHORT_OF_FULL], bytes(9000))


def main() -> None:
    """The recorder starts with too little room, so the press comes while it is making some."""
    board = load_board("pico-max30003")
    firmware = build_firmware(board)
    old = strips_that_fill(firmware)
    rig = Rig(board, firmware | old, sinus_samples(), erase_s=ERASE_S)
    rig.boot()
    rig.feed([PRESS_S])
    rig.pico.run(LENGTH_S)
    held = rig.pico.files()
    new = [name for name in held if name.startswith("data/e-2-")]
    (strip,) = (e for name in new if (e := read_episode(name, held[name])).reason == "button")
    assert isinstance(rig.frontend, Max30003Model) and strip.damage is None
    print_table(
        ["Measure", "Result"],
        [
            ["Strips on the flash at the start", len(old)],
            ["Strips evicted", len(old.keys() - held.keys())],
            ["Overflows of the FIFO", rig.frontend.overflows],
            ["Samples lost", len(rig.frontend.lost)],
        ],
    )


if __name__ == "__main__":
    main()
