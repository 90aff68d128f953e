"""Every file in docs/ that is generated, in whole or in part."""

from pathlib import Path

from ictus.device.boards import load_board
from ictus_lab.manual import DOCS, with_block
from ictus_lab.manual.commands import command_reference
from ictus_lab.manual.settings import presets_table, settings_table
from ictus_lab.manual.wiring import wiring_diagram

COMMAND = "make docs"

_DRAWN_BOARDS = ("pico-ad8232", "pico-max30003", "pico-max30003-motion", "wb55-max30003")


def generated() -> dict[Path, str]:
    """Each such file's path, and the text that the present code gives it."""
    commands, settings = DOCS / "commands.md", DOCS / "settings.md"
    diagrams = {
        DOCS / f"pictures/{name}.svg": wiring_diagram(load_board(name)) for name in _DRAWN_BOARDS
    }
    return diagrams | {
        commands: with_block(commands, "commands", command_reference()),
        settings: with_block(
            settings, "settings", f"{settings_table()}\n\n## Presets\n\n{presets_table()}"
        ),
    }
