"""What a board file must hold."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ictus_spec.samples import RATES_HZ


class _Rule(NamedTuple):
    wanted: str
    accepts: Callable[[Any], bool]


def _one_of(*choices: object) -> _Rule:
    return _Rule(
        "one of " + ", ".join(map(str, choices)),
        lambda value: type(value) is type(choices[0]) and value in choices,
    )


def _whole(lowest: int, highest: int) -> _Rule:
    return _Rule(
        f"a whole number from {lowest} to {highest}",
        lambda value: type(value) is int and lowest <= value <= highest,
    )


_TEXT = _Rule("text", lambda value: isinstance(value, str) and bool(value.strip()))
_GPIO = _whole(0, 29)
_PIN = _Rule("a pin's number or name", lambda value: _whole(0, 255)[1](value) or _TEXT[1](value))
_MILLIVOLTS = _whole(1, 15_000)
_POSITIVE = _Rule("a number above 0", lambda value: type(value) in (int, float) and 0 < value < 1e4)
_CURRENT = {
    "ma": _POSITIVE,
    "source": _TEXT,
    "low_ma": _POSITIVE,
    "high_ma": _POSITIVE,
    "input_v": _POSITIVE,
}
RADIO_CURRENTS = ("advertising", "linked")
CURRENT_NAMES = (
    "running",
    "asleep",
    "frontend",
    "flash",
    "led",
    "leakage",
    "sensor",
    *RADIO_CURRENTS,
)
_OPTIONAL = {
    *("radio", *RADIO_CURRENTS),
    *("module", "retired", "flash_chip", "small_heap", "image", "heap_bytes", "regulator"),
    *("spi_pins", "quiet_supply_pin", "leakage", "low_ma", "high_ma", "input_v"),
    *("motion", "microphone_pin", "sensor"),
}
NO_PICO_RADIO = (
    "MicroPython for the Pico W and Pico 2 W is built without pairing and bonding, so any stranger "
    "could use the link"
)
_LARGEST_CHIP_KIB = 16 * 1024  # that three bytes can address
_RP2_WAKING_HZ = {"RP2040": 125_000_000, "RP2350": 150_000_000}

_FRONTENDS: dict[str, dict[str, Any]] = {
    "ad8232": {
        "gain": _whole(50, 2000),
        "reference_mv": _whole(1800, 3600),
        "output_pin": _one_of(26, 27, 28),
        "quiet_supply_pin": _GPIO,
        "lead_off_pins": _Rule(
            "a list of up to two pin numbers",
            lambda pins: type(pins) is list and len(pins) <= 2 and all(map(_GPIO.accepts, pins)),
        ),
    },
    "max30003": {
        "gain": _one_of(20, 40, 80, 160),
        "spi": _whole(0, 6),
        "spi_pins": {"sck": _PIN, "mosi": _PIN, "miso": _PIN},
        "select_pin": _PIN,
    },
}

_BOARD: dict[str, Any] = {
    "description": _TEXT,
    "module": _TEXT,
    "retired": {"reason": _TEXT, "replacement": _TEXT},
    "rate_hz": _one_of(*RATES_HZ),
    "ring_s": _whole(8, 64),
    "processor": {
        "chip": _TEXT,
        "arch": _one_of("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
        "clock_hz": _whole(1_000_000, 1_000_000_000),
        "storage_kib": _whole(128, 1 << 20),
        "small_heap": _one_of(True, False),
        "image": _TEXT,
        "heap_bytes": _whole(1, 1 << 30),
        "regulator": _one_of("switching", "linear"),
    },
    "flash_chip": {"driver": _one_of("w25q"), "select_pin": _PIN},
    "motion": {
        "driver": _one_of("lsm6dso"),
        "select_pin": _PIN,
        "microphone_pin": _one_of(26, 27, 28),
    },
    "panel": {
        "button_pin": _PIN,
        "led_pin": _PIN,
        "host_pin": _PIN,
        "battery_pin": _PIN,
        "battery_full_scale_mv": _MILLIVOLTS,
        "battery_low_mv": _MILLIVOLTS,
        "battery_empty_mv": _MILLIVOLTS,
    },
    "radio": {"stack": _one_of("nimble")},
    "currents": dict.fromkeys(CURRENT_NAMES, _CURRENT),
}


def check_board_file(fields: dict[str, Any]) -> None:
    """Raises ValueError, naming the field, unless `fields` describe a board."""
    frontend = fields.get("frontend")
    driver = frontend.get("driver") if isinstance(frontend, dict) else None
    rules = {"driver": _one_of(*_FRONTENDS), **_FRONTENDS.get(str(driver), {})}
    _check_table(fields, {**_BOARD, "frontend": rules}, "")
    panel = fields["panel"]
    if panel["battery_empty_mv"] >= panel["battery_low_mv"]:
        raise ValueError("panel.battery_empty_mv must be below panel.battery_low_mv")
    chip, clock_hz = fields["processor"]["chip"], fields["processor"]["clock_hz"]
    if driver == "max30003" and _RP2_WAKING_HZ.get(chip, clock_hz) != clock_hz:
        raise ValueError(f"processor.clock_hz must be {_RP2_WAKING_HZ[chip]}, as after lightsleep")
    if driver == "ad8232":
        if chip not in _RP2_WAKING_HZ:
            raise ValueError("the ad8232 driver needs the ADC and DMA of an RP2040 or RP2350")
        if panel["battery_pin"] not in (26, 27, 28, 29):
            raise ValueError("panel.battery_pin must be an ADC pin, 26 to 29")
    if "flash_chip" in fields:
        if driver != "max30003":
            raise ValueError("a flash_chip shares the SPI bus of a max30003")
        if fields["processor"]["storage_kib"] > _LARGEST_CHIP_KIB:
            raise ValueError(f"processor.storage_kib must be {_LARGEST_CHIP_KIB} at most on a W25Q")
    if "motion" in fields:
        _check_motion(fields)
    if "radio" in fields:
        _check_radio(fields)
    for name, current in fields["currents"].items():
        if not current.get("low_ma", 0) <= current["ma"] <= current.get("high_ma", current["ma"]):
            raise ValueError(f"currents.{name}.ma must lie between its low_ma and high_ma")
    pins = pins_in(
        fields["frontend"], panel, fields.get("flash_chip", {}), fields.get("motion", {})
    )
    for pin in pins:
        if pins.count(pin) > 1:
            raise ValueError(f"pin {pin} is given two jobs")


def _check_motion(fields: dict[str, Any]) -> None:
    if fields["frontend"]["driver"] != "max30003":
        raise ValueError("a motion sensor shares the SPI bus of a max30003")
    if "sensor" not in fields["currents"]:
        raise ValueError("currents.sensor is missing, which a board with a motion sensor needs")
    if "microphone_pin" in fields["motion"]:
        if fields["processor"]["chip"] not in _RP2_WAKING_HZ:
            raise ValueError("a microphone needs the ADC and DMA of an RP2040 or RP2350")
        if fields["panel"]["battery_pin"] not in (26, 27, 28, 29):
            raise ValueError("panel.battery_pin must be an ADC pin, 26 to 29")


def _check_radio(fields: dict[str, Any]) -> None:
    if fields["processor"]["chip"].startswith("RP2"):
        raise ValueError(f"this board can have no radio: {NO_PICO_RADIO}")
    for name in RADIO_CURRENTS:
        if name not in fields["currents"]:
            raise ValueError(f"currents.{name} is missing, which a board with a radio needs")


def _check_table(table: dict[str, Any], rules: dict[str, Any], prefix: str) -> None:
    for key, rule in rules.items():
        name = prefix + key
        if key not in table:
            if key not in _OPTIONAL:
                raise ValueError(f"{name} is missing")
        elif isinstance(rule, _Rule):
            if not rule.accepts(table[key]):
                raise ValueError(f"{name} must be {rule.wanted}, not {table[key]!r}")
        elif isinstance(table[key], dict):
            _check_table(table[key], rule, f"{name}.")
        else:
            raise ValueError(f"{name} must be a table of {', '.join(rule)}")
    for key in table.keys() - rules.keys():
        raise ValueError(f"no field {prefix}{key}; the fields there are {', '.join(rules)}")


def pins_in(*tables: dict[str, Any]) -> list[int | str]:
    """Every pin that these tables of a board file name."""
    pins = []
    for table in tables:
        pins += [value for key, value in table.items() if key.endswith("_pin")]
        pins += [*table.get("lead_off_pins", ()), *table.get("spi_pins", {}).values()]
    return pins
