"""Each board against its own port. An RP2040's is the real image, on the emulator."""

import ast
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ictus.device.boards import list_boards, load_board
from ictus.device.install.linker.borrowing import own_attributes
from ictus.resources import firmware_files
from ictus_lab.rigs.signals import codes_of, sinus_samples, stored_download
from tests.startup.ports import NucleoWb55, Rp2350, linked_source

BOARDS = [board for board in list_boards() if not board.retired]
PORTS = {"RP2350": Rp2350, "STM32WB55": NucleoWb55}
OWN_MODULES = {"ictus_kernels", *(path.partition("/")[0] for path in firmware_files())}
STUBS = Path(sys.prefix)


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.name)
def test_what_it_imports_is_in_its_ports_stubs(board):
    rp2, stm32 = STUBS / "micropython-stubs", STUBS / "micropython-stm32-stubs"
    folder = rp2 if board.chip.startswith("RP2") else stm32
    radio = STUBS / "micropython-radio-stubs"
    if not (folder.is_dir() and radio.is_dir()):
        pytest.skip("MicroPython's stubs are missing; `make test` installs them")
    nodes = list(ast.walk(ast.parse(linked_source(board))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    used = {(n.module, a.name) for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names}
    used |= {
        (node.value.id, node.attr)
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules
    }
    assert ("machine", "lightsleep") in used
    for module, name in used:
        if module.partition(".")[0] not in OWN_MODULES:
            places = [folder, rp2 / "stdlib"]  # the second is the same for every port
            if board.radio and module == "bluetooth":
                places = [radio]
            stubs = [path for place in places for path in place.glob(f"{module}*/__init__.pyi")]
            stubs += [path for place in places for path in place.glob(f"{module}.pyi")]
            defined = rf"(?m)^\s*(def |class )?{name}\b|import .*\b{name}\b"
            assert any(re.search(defined, stub.read_text("utf-8")) for stub in stubs), (
                module,
                name,
            )


def test_the_linker_knows_each_attribute_that_micropython_has_too():
    """It would otherwise rename MicroPython's along with the firmware's own."""
    stubs = list(STUBS.glob("micropython*-stubs/**/*.pyi"))
    if not stubs:
        pytest.skip("MicroPython's stubs are missing; `make test` installs them")
    text = "\n".join(stub.read_text("utf-8") for stub in stubs)
    theirs = set(re.findall(r"(?m)^\s*(?:def |class )?([a-z]\w*) ?[(:=]", text))
    ours = {name for board in BOARDS for name in own_attributes([ast.parse(linked_source(board))])}
    assert "append" in theirs and "process_block" in ours
    assert ours & theirs == set()


@pytest.mark.parametrize("board", [b for b in BOARDS if not b.emulated], ids=lambda b: b.name)
def test_it_starts_on_its_port_follows_the_cable_and_records_asleep(board, tmp_path):
    samples = sinus_samples()[: 60 * 250]
    port = PORTS[board.chip](board, samples)
    host, button, usb = board.panel["host_pin"], board.panel["button_pin"], []
    port.drive(host, 1)
    port.events = {
        3: lambda: port.drive(host, 0),
        10: lambda: port.drive(button, 0),
        11: lambda: port.drive(button, 1),
        40: lambda: usb.append(port.usb_is_on()),
        41: lambda: port.drive(host, 1),
    }
    port.run(45, tmp_path)

    assert (usb, port.usb_is_on()) == ([False], True)
    assert port.slept_s > 0.9 * 38
    assert port.longest_unfed_s < 2
    (episode,) = [e for e in stored_download(tmp_path).episodes if e.reason == "button"]
    assert (episode.gaps, port.frontend.overflows) == ((), 0)
    assert np.ptp(codes_of(episode)) == pytest.approx(np.ptp(samples), rel=0.2)


def test_the_wearable_sleeps_deeply_and_sees_a_flat_cell_through_its_sagging_supply(tmp_path):
    port = NucleoWb55(load_board("wb55"), sinus_samples())
    port.battery_mv = 3300
    port.run(20, tmp_path)
    assert port.frontend.position == 0
    assert (port.usb_mode, port.console_uart, port.memory[0x58000480]) == (None, None, 0b010)
    assert port.longest_unfed_s < 2


def test_a_pin_that_the_image_gives_to_another_leg_is_caught():
    board = load_board("wb55")
    with pytest.raises(AssertionError, match="A4 is C3"):
        NucleoWb55(replace(board, panel=board.panel | {"led_pin": "A4"}), sinus_samples())


def test_a_pico_whose_own_flash_is_not_littlefs_still_records(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.startup.ports.make_filesystem", lambda *_: bytes(16 * 4096))
    port = Rp2350(load_board("pico2"), sinus_samples())
    port.run(2, tmp_path)
    assert port.frontend.position > 250


def test_the_clock_is_set_again_after_a_rest_for_the_battery(tmp_path):
    port = Rp2350(load_board("pico2"), sinus_samples())
    port.battery_mv = 2900

    def charge():
        port.battery_mv, port.clock_hz = 4000, 0  # lightsleep has undone machine.freq

    port.events = {2: charge}
    port.run(7, tmp_path)
    assert port.frontend.position and port.clock_hz == 150_000_000
