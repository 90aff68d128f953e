"""Builds a board's parts, and keeps a recorder running on them."""

import gc
from typing import TYPE_CHECKING, Any

from micropython import const

from recorder.loop import Recorder
from startup.faults import describe
from startup.panel import Panel
from startup.processor import Processor
from startup.usb_port import UsbPort
from startup.watchdog import Watchdog

if TYPE_CHECKING:
    from recorder.hardware import FrontEnd, Sensors

ROOT = "data"

_STEADY_BLOCKS = const(1500)  # a run this long starts the count of faults afresh
_LONGEST_REST_S = const(900)


def find_processor(board: "dict[str, Any]") -> Processor:
    """Sets up the board's processor, and gives what is done in that family's own way."""
    if board["chip"].startswith("RP2"):
        from startup.rp2_processor import Rp2

        return Rp2()
    if board["chip"].startswith("STM32WB"):
        from startup.wb_processor import Stm32Wb

        return Stm32Wb(board["panel"]["host_pin"])
    return Processor()


def build_radio(board: "dict[str, Any]", watchdog: Watchdog) -> "Any":
    """What serves both the cable and the radio; None without one. It comes before the panel."""
    if "radio" in board:
        from radio.fitting import FittedRadio

        return FittedRadio(board["panel"], watchdog).make_servers


def build_parts(board: "dict[str, Any]", watchdog: Watchdog) -> "tuple[FrontEnd, Panel, UsbPort]":
    """The parts that `board`, the content of board.json, describes. None is started."""
    processor = find_processor(board)
    processor.set_clock(board["clock_hz"])
    wiring = board["panel"]
    port = UsbPort(wiring["host_pin"], processor.switch_usb)
    read_battery = processor.battery_reader(wiring["battery_pin"])
    if board["frontend"]["driver"] == "ad8232":
        from frontends.ad8232 import Ad8232

        analog = Ad8232(board["frontend"], board["chip"], port)
        pin = wiring["battery_pin"]
        return analog, Panel(wiring, lambda: analog.adc.read_u16(pin), port, watchdog), port

    from flashchip.spool import Spool
    from frontends.max30003 import Max30003

    spool = Spool(Max30003(board["frontend"], board["chip"], port), watchdog.feed)
    if "flash_chip" in board:
        from flashchip.w25q import W25q

        spool.flash = W25q(board["flash_chip"], spool.keep_up)
    elif board["chip"].startswith("RP2"):
        from flashchip.rp2_flash import Rp2Flash

        spool.flash = Rp2Flash(spool.keep_up)
    return spool, Panel(wiring, read_battery, port, watchdog), port


def build_sensors(board: "dict[str, Any]", frontend: "FrontEnd", panel: Panel) -> "Sensors | None":
    """The motion sensor and microphone, if the board has any, for the parts of `build_parts`."""
    if "motion" not in board:
        return None
    from motion.wiring import WiredSensors

    return WiredSensors(board, frontend, panel)


def open_storage(frontend: "FrontEnd") -> str:
    """The recorder's folder. Raises OSError if its flash cannot be mounted."""
    flash = getattr(frontend, "flash", None)
    return (flash and flash.mount()) or ROOT


def build_recorder(
    board: "dict[str, Any]",
    frontend: "FrontEnd",
    panel: Panel,
    port: UsbPort,
    make_server: "Any" = None,
    sensors: "Sensors | None" = None,
) -> Recorder:
    """A recorder for the next run, on the parts of `build_parts` and `build_sensors`."""
    find_processor(board).set_clock(board["clock_hz"])
    recorder = Recorder(frontend, panel, port, open_storage(frontend), board, make_server)
    attach_sensors(recorder, sensors)
    return recorder


def attach_sensors(recorder: Recorder, sensors: "Sensors | None") -> None:
    """Has a recorder that is yet to run follow the motion, if there are sensors."""
    if sensors:
        from motion.monitor import Monitor

        recorder.attach(Monitor(recorder, sensors))


def supervise(board: "dict[str, Any]") -> None:
    """Returns to the REPL on the host's request or Ctrl-C; nothing else ends it."""
    watchdog = Watchdog(board["chip"])
    fault = "the watchdog restarted the board" if watchdog.has_bitten else ""
    rest_s = 0
    try:
        make_server = build_radio(board, watchdog)
        frontend, panel, port = build_parts(board, watchdog)
        sensors = build_sensors(board, frontend, panel)
        while True:
            recorder = None
            panel.rest_until_charged()
            gc.collect()
            try:
                recorder = build_recorder(board, frontend, panel, port, make_server, sensors)
                if fault:
                    recorder.journal.notice("fault", fault)
                    fault = ""
                if recorder.run() == "stopped":
                    return
                board["clock"] = None  # the rest, or the wipe, is of unknown length
            except Exception as error:
                if recorder:
                    board["clock"] = recorder.journal.clock()
                    _advance_clock(board, recorder.tape.sample_at(recorder.tape.clock))
                    if recorder.tape.blocks > _STEADY_BLOCKS:
                        rest_s = 0
                    recorder = None  # there may be no heap to describe the error beside it
                fault = fault or describe(error)
                print(fault)
                # Every start takes a block of flash, so a fault that recurs is retried ever later.
                panel.rest(rest_s)
                _advance_clock(board, rest_s * frontend.rate_hz)
                rest_s = min(2 * rest_s + 1, _LONGEST_REST_S)
    finally:
        watchdog.release()


def _advance_clock(board: "dict[str, Any]", samples: int) -> None:
    """The next run counts from zero, so the sample that the host's time is tied to moves back."""
    if board.get("clock"):
        board["clock"][0] -= samples
