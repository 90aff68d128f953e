import importlib
import sys
import textwrap
import traceback

import pytest

from ictus.device.boards import list_boards, load_board
from ictus.device.emulator.rig import stand_in
from ictus.device.install.firmware_build import MODULE, build_firmware, link_for_board
from ictus.device.install.linker import link

SOURCES = {
    "app/numbers.py": '''
        """Constants."""
        from micropython import const

        STEP = const(2)
        LIMIT = STEP * 5
        UNUSED_TABLE = {"host": "only"}

        def scale(value):
            return value * STEP

        def _helper():
            return "numbers"

        def name():
            return _helper()
        ''',
    "app/counter.py": """
        from app import numbers
        from app.numbers import LIMIT as MOST

        def _helper():
            return "counter"

        class Counter:
            def __init__(self, start):
                self._count = start

            def advance(self, times, by=1):
                scale = numbers.scale  # a local with the name of another module's global
                for _ in range(times):
                    self._count += scale(by)
                return (lambda times: times)(self._count), _helper(), numbers.name()

            def check(self):
                if self._count > MOST:
                    raise ValueError(
                        "too many"
                    )
        """,
}
SCRIPT = "from app.counter import Counter\ncounter = Counter(1)\nresult = counter.advance(2, by=3)"


@pytest.fixture
def linked(tmp_path, monkeypatch):
    sources = {path: textwrap.dedent(text).encode() for path, text in SOURCES.items()}
    program = link(sources, SCRIPT, "joined")
    (tmp_path / "joined.py").write_text(program.source)
    monkeypatch.syspath_prepend(tmp_path)
    scope = {}
    exec(program.script, scope)
    yield program, scope
    del sys.modules["joined"]


def test_the_linked_program_does_what_its_sources_did(linked):
    program, scope = linked
    assert scope["result"] == (13, "counter", "numbers")
    for gone in ("UNUSED_TABLE", "LIMIT", "_count", "import"):
        assert gone not in program.source


STARTING = b"""
def new_table(size):
    return [0] * size

def doubled(value):
    return 2 * value

def called_later():
    return "later"

class Part:
    def __init__(self, size):
        self.table = new_table(doubled(size))
        self._fill()
        self.tool = self._passed_on

    def _fill(self):
        self.table[0] = "filled"

    def _passed_on(self):
        return doubled(len(self.table))

def build(size):
    return Part(size), lambda: called_later()
"""


def test_start_code_is_there_for_each_start_and_gone_between_them(tmp_path, monkeypatch):
    script = "from app.parts import build\nbuild(1)[0].table, build(1)[0].tool"
    program = link({"app/parts.py": STARTING}, script, "split", start_entries=["app.parts.build"])
    (tmp_path / "split.py").write_text(program.source)
    (tmp_path / "split_build.py").write_text(program.start_sources["split_build"])
    monkeypatch.syspath_prepend(tmp_path)
    split, new_table = importlib.import_module("split"), program.names["app.parts.new_table"]
    for size in (1, 2):
        part, later = split.build(size)
        assert (part.table[0], part.tool(), later()) == ("filled", 4 * size, "later")
        assert "split_build" not in sys.modules
        assert getattr(split, new_table) is type(part).__init__ is None
    assert "filled" not in program.source
    with pytest.raises(TypeError):
        split.build(None)
    assert getattr(split, new_table) is None
    del sys.modules["split"]


def test_a_subclass_in_another_module_keeps_its_private_members_apart():
    sources = {
        "app/base.py": b"class Base:\n def keep(s): s._one = 1\n def one(s): return s._one",
        "app/middle.py": b"from app import base\nclass Middle(base.Base):\n def set(s): s._b = 2",
        "app/last.py": b"from app.middle import Middle\nclass Last(Middle):\n def _c(self): pass",
    }
    scope = {}
    exec(link(sources, "from app.last import Last", "joined").source, scope)
    last = scope["Last"]()
    last.keep()
    last.set()
    assert last.one() == 1
    assert len([name for name in dir(last) if name[1:].isdigit()]) == 3


def test_a_swap_stays_in_the_form_that_allocates_nothing():
    source = b"def swap(self):\n    self.a, self.b = self.b, self.a\n"
    program = link({"app/pair.py": source}, "from app.pair import swap", "joined")
    assert program.source.encode().endswith(source)


def described(frames, places, folder, monkeypatch):
    """What the firmware logs for these frames of MicroPython's, each a line and a function."""
    text = "".join(f'  File "{MODULE}.py", line {line}, in {name}\n' for line, name in frames)
    text = f"Traceback:\n{text}ValueError\n"
    monkeypatch.setattr(sys, "print_exception", lambda _, to: to.write(text), raising=False)
    monkeypatch.chdir(folder)
    (folder / "lines.txt").write_text(places)
    return importlib.import_module("startup.faults").describe(ValueError()).splitlines()[1:-1]


def test_a_fault_is_traced_to_its_source_line(linked, tmp_path, monkeypatch):
    program, scope = linked
    with pytest.raises(ValueError, match="too many") as raised:
        scope["counter"].check()
    line = traceback.extract_tb(raised.tb)[-1].lineno
    frames = [(line, "check")]
    assert described(frames, program.line_map, tmp_path, monkeypatch) == ["  app/counter.py:20"]


BORROWING = b"""
class Gauge:
    def __init__(self):
        self.highest_level, self.seen_outside, self.items = 0, "seen", []

    def take_reading(self, level):
        self.items.append(level)
        self.highest_level = max(self.highest_level, checked_level(level))
        return self.highest_level, getattr(self, "acos", "absent")

def checked_level(level):
    if level < 0:
        raise ValueError("it is below 0")
    return level

def read_gauge(gauge, level):
    return gauge.take_reading(level)

def build():
    return Gauge()
"""


@pytest.fixture
def borrowed(tmp_path, monkeypatch):
    script = "from app.gauge import build, read_gauge"
    entries, visitor = ["app.gauge.build"], b"print(gauge.seen_outside)"
    program = link({"app/gauge.py": BORROWING}, script, "lent", False, entries, visitor)
    for name, source in ({"lent": program.source} | program.start_sources).items():
        (tmp_path / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    yield program, importlib.import_module("lent")
    del sys.modules["lent"]


def test_names_are_borrowed_but_for_those_that_others_use(borrowed):
    program, lent = borrowed
    gauge = lent.build()
    assert [lent.read_gauge(gauge, level) for level in (3, 1)] == [(3, "absent")] * 2
    assert gauge.seen_outside == "seen"
    for gone in ("Gauge", "highest_level", "take_reading", "checked_level"):
        assert gone not in program.source


def test_a_fault_among_borrowed_names_is_told_in_the_real_ones(borrowed, tmp_path, monkeypatch):
    program, lent = borrowed
    with pytest.raises(ValueError, match="below 0") as raised:
        lent.read_gauge(lent.build(), -1)
    frames = [(1, frame.name) for frame in traceback.extract_tb(raised.tb)[1:]]
    assert described(frames, program.name_map, tmp_path, monkeypatch) == [
        "  app.gauge.read_gauge",
        "  take_reading",
        "  app.gauge.checked_level",
    ]


def test_the_wearables_firmware_is_no_larger_than_is_known_to_fit():
    """If it must grow, run `make bench ONLY=shipped_boards`, and raise this if that passes."""
    board = stand_in(load_board("wb55"))
    assert len(build_firmware(board)[f"{MODULE}.mpy"]) < 62_000


@pytest.mark.parametrize("board", list_boards(), ids=lambda board: board.name)
def test_each_board_compiles_with_its_own_driver_only(board):
    sources = link_for_board("from startup.supervisor import supervise", board, MODULE).line_map
    for driver in ("ad8232", "max30003"):
        assert (f"frontends/{driver}.py" in sources) == (board.driver == driver)
    assert build_firmware(board)[f"{MODULE}.mpy"].startswith(b"M")
