import json
from pathlib import Path

import pytest

from ictus.device.boards import list_boards, load_board
from ictus.device.safety import SAFETY_RULE
from ictus.errors import InputError
from ictus.resources import carried_folder

DEFAULT_TEXT = (carried_folder("boards") / "pico-ad8232.toml").read_text(encoding="utf-8")


def edited(tmp_path, old, new, encoding="utf-8"):
    assert old in DEFAULT_TEXT
    path = tmp_path / "mine.toml"
    path.write_text(DEFAULT_TEXT.replace(old, new), encoding=encoding)
    return path


@pytest.mark.parametrize(
    ("asked", "name"),
    [
        ("pico", "pico-ad8232"),
        ("PICO_MAX30003", "pico-max30003"),
        ("pico2", "pico2-max30003"),
        ("wb55", "wb55-max30003"),
        ("nucleo-l476rg", "nucleo-l476rg-max30003"),
    ],
)
def test_short_names(asked, name):
    assert load_board(asked).name == name


@pytest.mark.parametrize("asked", ["", "pic", "esp32"])
def test_an_unknown_name_lists_the_known_ones(asked):
    with pytest.raises(InputError, match="choose from pico-ad8232"):
        load_board(asked)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_board_is_one_file_and_its_gain_sets_its_range(tmp_path, encoding):
    board = load_board(edited(tmp_path, "\ngain = 165", "\ngain = 1100", encoding))
    assert (board.name, board.full_scale, load_board().full_scale) == ("mine", 150, 1000)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("rate_hz = 250", "rate_hz = 360", "rate_hz must be one of 125, 250, 500"),
        ("gain = 165", 'gain = "high"', "frontend.gain must be a whole number"),
        ("gain = 165", "", "frontend.gain is missing"),
        ("gain = 165", "gain = 165\ngian = 1", "no field frontend.gian"),
        ('"ad8232"', '"ads1292"', "frontend.driver must be one of"),
        ("button_pin = 15", "button_pin = 10", "pin 10 is given two jobs"),
        ("\nma = 0.3", "\nma = nan", "currents.frontend.ma"),
        ('"RP2040"', '"STM32F405"', "needs the ADC and DMA"),
        ("empty_mv = 3000", "empty_mv = 3400", "must be below"),
        ("low_ma = 0.17", "low_ma = 0.5", "between its low_ma and high_ma"),
        ("[panel]", '[flash_chip]\ndriver = "w25q"\nselect_pin = 5\n[panel]', "SPI bus"),
        ("[panel]", "[panel", "line"),
    ],
)
def test_a_bad_file_names_the_field(tmp_path, old, new, named):
    with pytest.raises(InputError, match=named):
        load_board(edited(tmp_path, old, new))


def test_the_command_lists_every_board_with_sourced_currents(ictus_cli):
    listed = json.loads(ictus_cli("boards", "--json")[1])
    assert [board["name"] for board in listed] == [board.name for board in list_boards()]
    assert [board["emulated"] for board in listed] == [True, False, *[True] * 3, *[False] * 2]
    assert "pull requests 8832" in ictus_cli("boards", "pico-max30003")[1]


def test_a_board_file_of_the_first_release_loads_with_a_clock_that_usb_can_use(tmp_path):
    old = DEFAULT_TEXT[: DEFAULT_TEXT.index("[currents.")].replace("54_000_000", "48_000_000")
    newer = ("module", "image", "heap_bytes", "regulator", "quiet_supply_pin")
    lines = [line for line in old.splitlines() if not line.startswith(newer)]
    names = ("running", "asleep", "frontend", "flash", "led")
    lines += ["[currents]", *(f'{name} = {{ ma = 1.0, source = "mine" }}' for name in names)]
    (tmp_path / "mine.toml").write_text("\n".join(lines), encoding="utf-8")
    board = load_board(tmp_path / "mine.toml")
    assert (board.clock_hz, board.regulator) == (54_000_000, "switching")


def test_the_retired_board_is_listed_and_refused_with_its_replacement(ictus_cli):
    assert "Retired; use wb55-max30003" in ictus_cli("boards")[1]
    status, _, error = ictus_cli("flash", "--board", "nucleo")
    assert (status, "86,400 bytes" in error, "use wb55-max30003" in error) == (1, True, True)


@pytest.mark.parametrize("page", ["README.md", "docs/boards.md", "docs/patient.md"])
def test_the_safety_rule_has_the_same_words_everywhere(page):
    text = (Path(__file__).parents[2] / page).read_text("utf-8")
    assert SAFETY_RULE in " ".join(text.split())
