"""The checks of the processor, its storage and the panel. Each judges one part of a Bench."""

from ictus.device.install.compatibility import OLDEST_MICROPYTHON
from ictus.device.install.selftest.bench import Bench
from ictus.device.install.selftest.outcome import Judgement, failed, passed, skipped

SPARE_HEAP_BYTES = 12_000  # beyond a quiet recorder's, to store and serve an episode

_FAT_BLOCK_BYTES = 512
_FULLEST_CELL_MV = 4350
_HIGHEST_SUPPLY_MV = 5600
_UNWIRED_MV = 1000
_PRESS_MS = 15_000


def check_micropython(bench: Bench) -> Judgement:
    """Its version, and that it runs on the board file's chip."""
    machine, release = bench.prompt.value("(os.uname().machine, sys.implementation.version[:3])")
    found = f"{'.'.join(map(str, release))} on a {machine}"
    if release < OLDEST_MICROPYTHON:
        return failed(found, "install MicroPython {}.{} or later".format(*OLDEST_MICROPYTHON))
    if bench.board["chip"] not in machine:
        return failed(found, f"the firmware is for an {bench.board['chip']}; flash with --board")
    return passed(found)


def check_filesystem(bench: Bench) -> Judgement:
    """That it mounts, is littlefs of the board file's size, and keeps a file."""
    fault, block_bytes, total_bytes, free_bytes = bench.probe("storage()")
    chip = bench.board.get("flash_chip")
    if fault and chip:
        advice = (
            f"check the chip's supply, that /WP and /HOLD are high, its /CS at pin "
            f"{chip['select_pin']}, and CLK, DI and DO on SPI {chip['spi']}"
        )
        if "too small" in fault:
            advice = "fit a larger chip, or lower processor.storage_kib"
        elif "written" in fault:
            advice += "; or its block-protect bits are set"
        return failed(fault, advice)
    if fault:
        return failed(fault, "the flash may be worn out; download what it holds, and replace it")
    found = f"{free_bytes // 1024} of {total_bytes // 1024} KiB free"
    if block_bytes == _FAT_BLOCK_BYTES:
        return failed("FAT, which a power cut can damage", "format it as littlefs: docs/boards.md")
    if total_bytes < 0.9 * bench.board["storage_bytes"]:
        return failed(found, "processor.storage_kib promises more than this board has")
    return passed(found)


def check_usb_sense(bench: Bench) -> Judgement:
    """The cable is in, so the pin that senses it must be high."""
    pin = bench.panel["host_pin"]
    if bench.probe("senses_usb()"):
        return passed(f"pin {pin} is high")
    return failed(
        f"pin {pin} is low with the cable in, so the board will sleep through the host's requests",
        "check that pin's divider from VBUS, and panel.host_pin",
    )


def check_battery(bench: Bench) -> Judgement:
    """The cell's voltage, as far as USB's supply does not hide it."""
    panel = bench.panel
    mv = bench.probe("battery()") * panel["battery_full_scale_mv"] >> 16
    found, pin = f"{mv / 1000:.2f} V", panel["battery_pin"]
    if mv < _UNWIRED_MV:
        return failed(found, f"fit the cell, and check the divider at pin {pin}")
    if mv > _HIGHEST_SUPPLY_MV:
        return failed(found, f"check the divider at pin {pin}, and panel.battery_full_scale_mv")
    if mv > _FULLEST_CELL_MV:
        return skipped(f"pin {pin} works, but its {found} is USB's supply, which hides the cell")
    if mv < panel["battery_low_mv"]:
        return failed(found, f"charge the cell; if it is full, check the divider at pin {pin}")
    return passed(found)


def check_button(bench: Bench) -> Judgement:
    """That it is not stuck, and on request that a press is seen."""
    pin = bench.panel["button_pin"]
    if not bench.probe("await_button(1, 1000)"):
        return failed("it is stuck down", f"look for a short from pin {pin} to GND")
    if not bench.setup.tell:
        return skipped("it is not stuck down", "--panel asks for a press")
    bench.setup.tell("Press the recorder's button.")
    if bench.probe(f"await_button(0, {_PRESS_MS})"):
        return passed("the press was seen")
    return failed("no press was seen", f"the button must join pin {pin} to GND")


def check_led(bench: Bench) -> Judgement:
    """Only the tester can see it."""
    if not bench.setup.ask:
        return skipped("nobody was asked", "--panel asks whether it is lit")
    bench.probe("light(1)")
    lit = bench.setup.ask("Is the recorder's LED lit?")
    bench.probe("light(0)")
    if lit:
        return passed("it lights")
    pin = bench.panel["led_pin"]
    return failed("it stays dark", f"its anode goes to pin {pin}; check that, and panel.led_pin")


def check_heap(heap_bytes: int, used_bytes: int) -> Judgement:
    """The room that a running recorder leaves. Judged after the restart, so it takes no Bench."""
    found = f"{(heap_bytes - used_bytes) // 1000} of {heap_bytes // 1000} kB free"
    if heap_bytes - used_bytes < SPARE_HEAP_BYTES:
        return failed(found, "lower ring_s, set processor.small_heap, or remove what boot.py loads")
    return passed(found)
