"""The files that a board needs, compiled for its processor."""

import ast
import json
import subprocess
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import mpy_cross

from ictus.device.boards import Board
from ictus.device.install.linker import Program, link
from ictus.device.install.linker.imports import imported_names
from ictus.device.install.linker.thumb import twin_path
from ictus.errors import DeviceError
from ictus.resources import firmware_files

MODULE = "ictus_firmware"

_NATIVE_MODULE = "ictus_kernels.mpy"
_PROBES = "selftest/probes.py"  # which use the installed firmware by its names
_DRIVERS = ("ad8232", "max30003")
# In a small heap, the code that only these call is loaded for the call and then dropped.
_START_ENTRIES = (
    "startup.supervisor.build_radio",
    "startup.supervisor.build_parts",
    "startup.supervisor.build_sensors",
    "startup.supervisor.open_storage",
    "startup.supervisor.build_recorder",
)
_BLOCK_BYTES = 4096
_BLOCK_PAYLOAD_BYTES = 4088  # less littlefs's pointers, on average
_INLINE_BYTES = 512  # a file this small is kept in its folder's block


def build_firmware(
    board: Board, source: str | None = None, *, main: str | None = None
) -> dict[str, bytes]:
    """Every file of an installation but the native module, by its path on the board.

    `source` names the signal in reports, where it does not come from a patient. `main` is a script
    to run in place of firmware/main.py.
    """
    settings = board.firmware_settings() | ({"source": source} if source else {})
    program = link_for_board(main or firmware_files()["main.py"].read_text("utf-8"), board, MODULE)
    modules = {MODULE: program.source, **program.start_sources}
    return {
        **{
            f"{name}.mpy": compile_module(
                f"{name}.py", text.encode(), board.arch, not board.small_heap
            )
            for name, text in modules.items()
        },
        "lines.txt": (program.name_map or program.line_map).encode(),
        "board.json": json.dumps(settings).encode(),
        "main.py": program.script.encode(),
    }


def link_for_board(script: str, board: Board, name: str) -> Program:
    """Leaves out the drivers that this board has no use for."""
    leave_out = [f"frontends/{driver}.py" for driver in _DRIVERS if driver != board.driver]
    if not board.chip.startswith("RP2"):
        leave_out += ["frontends/rp2_spi.py", "startup/rp2_processor.py", "flashchip/rp2_flash.py"]
    if not board.chip.startswith("STM32WB"):
        leave_out.append("startup/wb_processor.py")
    if not board.radio:
        leave_out.append("radio/fitting.py")
    leave_out.append("flashchip/rp2_flash.py" if board.flash_chip else "flashchip/w25q.py")
    if board.driver != "max30003":
        leave_out += ["flashchip/spool.py", "flashchip/rp2_flash.py"]
    if not board.motion:
        leave_out += ["motion/wiring.py", "motion/monitor.py"]
    if board.driver != "ad8232" and "microphone_pin" not in board.motion:
        leave_out.append("frontends/adc_ring.py")
    entries = _START_ENTRIES if board.small_heap and name == MODULE else ()
    return link_script(script, name, board.arch, tuple(leave_out), entries)


def native_module_files(board: Board) -> tuple[dict[str, bytes], str | None]:
    """The optional native module as a file to install; or none, and why it cannot be built."""
    from ictus.device.install.native_module import NativeModuleUnavailable, build_native_module

    if board.small_heap:
        return {}, None
    try:
        return {_NATIVE_MODULE: build_native_module(board.arch).read_bytes()}, None
    except NativeModuleUnavailable as error:
        return {}, str(error)


def installed_bytes(board: Board) -> int:
    """The flash that an installation takes, in whole blocks."""
    files = build_firmware(board) | native_module_files(board)[0]
    sizes = [len(content) for content in files.values() if len(content) > _INLINE_BYTES]
    return sum(-(-size // _BLOCK_PAYLOAD_BYTES) for size in sizes) * _BLOCK_BYTES


def compile_imports(script: str | bytes, arch: str) -> dict[str, bytes]:
    """What a script imports of the firmware, linked, and stand-ins for the modules it names."""
    script = script if isinstance(script, str) else script.decode()
    program = link_script(script, MODULE, arch)
    imported = set(imported_names(ast.parse(script)).values())
    sources = {MODULE: program.source}
    for qualified, linked in program.names.items():
        module, _, name = qualified.rpartition(".")
        if imported & {qualified, module}:
            path = module.replace(".", "/")
            sources[path] = sources.get(path, "") + f"from {MODULE} import {linked} as {name}\n"
    return {
        f"{path}.mpy": compile_module(f"{path}.py", source.encode(), arch)
        for path, source in sources.items()
    }


@cache
def compile_module(name: str, source: bytes, arch: str, lines: bool = True) -> bytes:
    """The `.mpy` of `source` for `arch`, with line numbers if `lines`. Raises DeviceError."""
    with tempfile.TemporaryDirectory() as folder:
        source_path, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        source_path.write_bytes(source)
        arguments = [f"-march={arch}", "-s", name, "-o", str(output), str(source_path)]
        arguments += [] if lines else ["-O3"]
        process = mpy_cross.run(
            "-X", "heapsize=16M", *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        message = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            raise DeviceError(f"mpy-cross cannot compile {name} for {arch}: {message}")
        return output.read_bytes()


@cache
def link_script(
    script: str,
    name: str,
    arch: str,
    leave_out: tuple[str, ...] = (),
    start_entries: tuple[str, ...] = (),
) -> Program:
    """The module `name`, with what `script` imports of the firmware but the files `leave_out`."""
    paths = {path: file for path, file in firmware_files().items() if path not in leave_out}
    sources = _imported(script, paths)
    thumb = arch.startswith("arm")
    if thumb:
        twins = paths.keys() & map(twin_path, sources)
        sources |= {path: paths[path].read_bytes() for path in twins}
    return link(sources, script, name, thumb, start_entries, paths[_PROBES].read_bytes())


def _imported(script: str | bytes, paths: Mapping[str, Path]) -> dict[str, bytes]:
    """A package's __init__.py is left out: it holds only a docstring, and a bare folder will do."""
    found: dict[str, bytes] = {}
    unread = [script]
    while unread:
        for name in _imported_files(unread.pop()):
            if name in paths and name not in found:
                found[name] = paths[name].read_bytes()
                unread.append(found[name])
    return dict(sorted(found.items()))


@cache
def _imported_files(source: str | bytes) -> tuple[str, ...]:
    modules = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return tuple(module.replace(".", "/") + ".py" for module in modules)
