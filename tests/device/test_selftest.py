"""Each check, with its part whole and then broken. One boot of each board serves all its cases."""

import copy
import math
import random
from types import SimpleNamespace

import pytest

from ictus.device.boards import load_board
from ictus.device.install.selftest import Setup, bench
from ictus.device.install.selftest.board_checks import check_heap
from ictus.device.install.selftest.running import CHECKS
from ictus.errors import DeviceError, InputError
from ictus_lab.rigs.device.prompt import EmulatedPrompt
from ictus_spec.samples import LEAD_OFF, ZERO

MOTION_CHECKS = ("motion_sensor", "gravity", "deflection")


def booted(name):
    prompt = EmulatedPrompt(load_board(name))
    return bench.Bench(prompt, Setup(), lambda: prompt.rig.pico.time_s)


@pytest.fixture(scope="module")
def analog(pico_image):
    return booted("pico-ad8232")


@pytest.fixture(scope="module")
def wearable(pico_image):
    return booted("wb55")


@pytest.fixture
def arrange(monkeypatch):
    """A bench with no readings yet; `mv` gives the leads' voltage at a time, None if open."""

    def arrange(shared, mv=None, blocks=4, **setup):
        def code_at(position):
            return ZERO + round(100 * mv(position / 250)) if mv else LEAD_OFF

        monkeypatch.setattr(bench, "_BLOCKS", blocks)
        monkeypatch.setattr(shared.prompt.rig.electrodes, "code_at", code_at)
        fresh = copy.copy(shared)
        fresh.setup = Setup(**setup)
        return fresh

    return arrange


def judge(bench, name, verdict, *words):
    judgement = CHECKS[name](bench)
    assert judgement.verdict == verdict, judgement
    assert all(word in f"{judgement.found}; {judgement.advice}" for word in words), judgement


def generator(height_mv):
    return lambda t: height_mv / 2 * math.sin(2 * math.pi * 2 * t)


def test_a_whole_analog_board_passes(analog, arrange):
    whole = arrange(analog, generator(1), signal_mv=1)
    for name in CHECKS:
        if name in (*MOTION_CHECKS, "microphone"):
            assert CHECKS[name](whole) is None
        else:
            judge(whole, name, "skipped" if name in ("button", "led") else "passed")


def test_a_whole_wearable_passes_with_its_leads_open(wearable, arrange):
    whole = arrange(wearable, blocks=10, leads="open")
    for name in (name for name in CHECKS if name != "microphone"):
        judge(whole, name, "skipped" if name in ("noise", "mains", "button", "led") else "passed")
    assert whole.prompt.rig.flash_chip.powered_down
    assert whole.prompt.rig.sensors.accelerometer.current_ua() == 3


def test_a_breakout_as_sold_is_noticed_with_or_without_a_generator(analog, arrange):
    loud = arrange(analog, generator(1100 / 165))
    judge(loud, "gain", "failed", "spans 6.7 mV", "pico-ad8232-stock")
    loud.setup = Setup(signal_mv=1)
    judge(loud, "gain", "failed", "a gain of 1099", "pico-ad8232-stock")


@pytest.mark.parametrize(
    ("mv", "broken", "whole", "word"),
    [
        (lambda t: random.Random(t).gauss(0, 0.08), "noise", "mains", "quiet_supply_pin"),
        (lambda t: 0.2 * math.sin(2 * math.pi * 60 * t), "mains", "noise", "at 60 Hz"),
    ],
)
def test_noise_and_hum_are_told_apart(analog, arrange, mv, broken, whole, word):
    noisy = arrange(analog, mv)
    judge(noisy, broken, "failed", word)
    judge(noisy, whole, "passed")


def test_open_leads_with_the_lead_off_wires_loose(analog, arrange):
    railed = arrange(analog, lambda t: 10, leads="open")
    judge(railed, "lead_off", "failed", "pins [10, 11]")
    judge(railed, "front_end", "failed", "OUTPUT at pin 26")


def test_a_broken_lead_and_a_processor_with_the_wrong_crystal(analog, arrange):
    broken = arrange(analog, leads="joined")
    broken._clock = lambda: 1.2 * analog.prompt.rig.pico.time_s
    judge(broken, "lead_off", "failed", "sensed as off")
    judge(broken, "sample_rate", "failed", "this computer's clock", "crystal")


@pytest.mark.parametrize(
    ("part", "broken", "check", "words"),
    [
        ("connected", False, "front_end", "CSB at pin 17"),
        ("clock_running", False, "front_end", "FCLK"),
        ("clock_error", 32000 / 32768, "sample_rate", "32.768 kHz"),
        ("gain_error", 0.7, "gain", "VREF"),
    ],
)
def test_a_broken_max30003(wearable, arrange, monkeypatch, part, broken, check, words):
    monkeypatch.setattr(wearable.prompt.rig.frontend, part, broken)
    judge(arrange(wearable, blocks=10), check, "failed", words)


@pytest.mark.parametrize(
    ("part", "broken", "words"),
    [
        ("connected", False, "/CS at pin 20"),
        ("memory", bytearray(1 << 20), "larger chip"),
        ("protected", True, "block-protect"),
    ],
)
def test_a_broken_flash_chip_is_named_and_not_formatted(wearable, monkeypatch, part, broken, words):
    chip = wearable.prompt.rig.flash_chip
    judge(wearable, "filesystem", "passed")
    held = bytes(chip.memory)
    if part != "protected":  # as at a start; that one shows only in a write
        wearable.prompt.run("import vfs; vfs.umount('/data')")
        wearable.prompt.run("probes = Probes(probes.board)")
    with monkeypatch.context() as patch:
        patch.setattr(chip, part, broken)
        judge(wearable, "filesystem", "failed", words)
    assert chip.memory == held


@pytest.mark.parametrize(
    ("part", "broken", "check", "words"),
    [
        ("connected", False, "motion_sensor", "CS at pin 21"),
        ("identity", 0x69, "motion_sensor", "does not answer"),
        ("clock_error", 1.2, "motion_sensor", "833 Hz"),
        ("gain_error", 0.5, "gravity", "0.50 g"),
        ("self_test_micro_g", 0, "deflection", "x 0.00 g"),
    ],
)
def test_a_broken_motion_sensor(wearable, monkeypatch, part, broken, check, words):
    monkeypatch.setattr(wearable.prompt.rig.sensors.accelerometer, part, broken)
    judge(wearable, check, "failed", words)
    if part == "connected":
        judge(wearable, "gravity", "skipped", "no readings")


def test_a_microphone_whole_loose_and_shorted(pico_image):
    board = booted("pico-max30003-motion")
    judge(board, "microphone", "passed")
    for level in (2048, 0):
        board.prompt.rig.sensors.microphone_level = level
        judge(board, "microphone", "failed", "pin 26")


def test_a_filesystem_smaller_than_the_board_file_says(analog, arrange):
    promised = arrange(analog)
    promised.board = analog.board | {"storage_bytes": 3 << 20}
    judge(promised, "filesystem", "failed", "storage_kib")


def test_an_old_micropython(analog, arrange):
    old = arrange(analog)
    old.prompt = SimpleNamespace(value=lambda _: ("Raspberry Pi Pico with RP2040", (1, 24, 1)))
    judge(old, "micropython", "failed", "1.24.1", "1.25 or later")


@pytest.mark.parametrize(
    ("mv", "verdict", "words"),
    [(0, "failed", "divider at pin 29"), (3100, "failed", "charge"), (4700, "skipped", "USB")],
)
def test_the_battery(analog, mv, verdict, words):
    analog.prompt.rig.set_battery(mv)
    judge(analog, "battery", verdict, words)
    analog.prompt.rig.set_battery(4000)


def test_a_loose_usb_sense_wire(analog):
    analog.prompt.rig.set_plugged_in(False)
    judge(analog, "usb_sense", "failed", "pin 24", "VBUS")
    analog.prompt.rig.set_plugged_in(True)


def test_the_button_whole_loose_and_stuck(analog, arrange, monkeypatch):
    rig = analog.prompt.rig
    judge(arrange(analog, tell=lambda _: rig.press(0.3)), "button", "passed")
    monkeypatch.setattr("ictus.device.install.selftest.board_checks._PRESS_MS", 300)
    rig.pico.run(0.5)
    judge(arrange(analog, tell=id), "button", "failed", "join pin 15 to GND")
    rig.pico.chip.gpio[15].set_input_value(False)
    judge(analog, "button", "failed", "short from pin 15")
    rig.pico.chip.gpio[15].set_input_value(True)


@pytest.mark.parametrize(("wired_to", "verdict"), [(25, "passed"), (22, "failed")])
def test_the_led_on_its_pin_and_on_another(analog, arrange, wired_to, verdict):
    led = analog.prompt.rig.pico.chip.gpio[wired_to]
    judge(arrange(analog, ask=lambda _: led.output_value), "led", verdict)
    assert not led.output_value


def test_a_heap_with_no_room_for_an_episode(analog):
    assert check_heap(analog.heap_bytes, 110_000).verdict == "passed"
    assert "ring_s" in check_heap(analog.heap_bytes, analog.heap_bytes - 5000).advice


@pytest.mark.parametrize(("held", "words"), [("", "no Ictus firmware"), ('{"name": "x"}', "older")])
def test_a_board_without_todays_firmware_is_sent_to_flash(held, words):
    with pytest.raises(DeviceError, match=words):
        bench.Bench(SimpleNamespace(value=lambda _: held), Setup(), None)


@pytest.mark.parametrize(
    "setup", [{"leads": "on"}, {"signal_mv": 0}, {"leads": "open", "signal_mv": 1}]
)
def test_an_impossible_setup_is_refused(setup):
    with pytest.raises(InputError):
        Setup(**setup)
