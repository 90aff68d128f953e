"""Which functions make up each row of a profile, and the paper's figures (Augustyniak, 2009)."""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ictus.resources import firmware_files


class Stage(NamedTuple):
    name: str
    paper_cycles: int | None
    code: tuple[str, ...]
    """Modules by the end of their path, for all that is public in them; or `module:name`."""


DETECTOR_STAGES = (
    Stage("Beat detection", 785_000, ("r_peaks", "r_wave")),
    Stage("Baseline", 115_000, ("filters",)),
    Stage("Rate (e1) and the index", 700, ("emergency_index",)),
    Stage("Beat classes (e2)", 38_760, ("contour", "normal_shape")),
    Stage("Signal quality", None, ("quality",)),
    Stage(
        "Arrhythmia",
        14_760,
        ("rate_guards", "pause", "recent_beats", "ventricular", "edges", "irregular", "p_wave"),
    ),
)
INTERPRETATION_STAGES = (
    Stage("Wave boundaries", 1_320_000, ("interpretation:Interpretation.measure_waves",)),
    Stage("Axes (need several leads)", 168_000, ()),
    Stage(
        "Dominant rhythm",
        208_800,
        (
            "interpretation:Interpretation.take_census",
            "interpretation:Interpretation.measure_rhythm",
        ),
    ),
    Stage("ST level", None, ("interpretation:Interpretation.measure_levels",)),
)
SLEEP = Stage("Going to sleep and waking", None, ("usb_port:UsbPort.idle",))
MOTION = Stage("Motion sensor", None, ("monitor:Monitor.step", "monitor:Monitor.store"))
# The rest of the recorder. These are timed on the real front end.
HOUSEKEEPING_STAGES = (
    SLEEP,
    Stage(
        "Front end", None, ("frontends/ad8232", "frontends/max30003:Max30003", "spool:Spool.read")
    ),
    Stage("Mains filter", None, ("frontends/mains",)),
    Stage("Button, LED and battery", None, ("panel:Panel.update",)),
    Stage("Tape, history and trend", None, ("tape:Tape.append", "history", "trend:Trend.add")),
    MOTION,
    Stage("Listening for the host", None, ("server:Server.poll",)),
    Stage("Tending the radio", None, ("radio/serving:Servers.poll",)),
)
DETECTOR = Stage("detector", None, ("detector:Detector.process",))
SCHEDULER = Stage("scheduler", None, ("scheduler:Scheduler.step",))

PAPER_INDEX_CYCLES = {"e1": 900_700, "e1_e2": 1_107_460, "e1_e2_e3": 2_427_460}
PAPER_TOTAL_CYCLES = 2_651_020


def targets(names: Mapping[str, str], *stages: Stage) -> list[tuple[str, str, str, int]]:
    """For the stopwatch: a label, a global as `names` has it, its method if any, and the arity."""
    found = []
    for stage in stages:
        for code in stage.code:
            stem, _, only = code.partition(":")
            (file,) = (f for f in firmware_files() if re.fullmatch(rf".*\b{stem}.py", f))
            module = file.removesuffix(".py").replace("/", ".")
            for path, arity in _public_functions(file):
                name, _, method = path.partition(".")
                if (
                    only in ("", name, path) and f"{module}.{name}" in names
                ):  # else not on this board
                    found.append((stage.name, names[f"{module}.{name}"], method, arity))
        if stage == SLEEP:
            found.append((stage.name, "lightsleep", "", 1))
    return found


def _public_functions(file: str) -> Iterator[tuple[str, int]]:
    for node in ast.parse(firmware_files()[file].read_bytes()).body:
        owner, members = "", [node]
        if isinstance(node, ast.ClassDef):
            owner, members = f"{node.name}.", node.body
        for member in members:
            if isinstance(member, ast.FunctionDef) and not member.name.startswith("_"):
                yield owner + member.name, len(member.args.args)
