"""Joins the firmware's modules into one, so that it takes less of a board's heap and flash.

On a board a module costs about 260 bytes of heap, every distinct name 23 and every global 8,
used or not. So constants are folded, unused definitions dropped, and private names shortened.
The firmware has to keep to three rules for this: it imports its own modules only with `from`, it
uses a `_private` name only in the module that defines it, and an import has no side effect.
"""

import ast
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ictus.device.install.linker.borrowing import borrow_names
from ictus.device.install.linker.constants import fold_constants
from ictus.device.install.linker.imports import (
    imported_names,
    in_import_order,
    merge_namespaces,
    redirect_imports,
)
from ictus.device.install.linker.names import frequent_names_first, shorten_names
from ictus.device.install.linker.start_code import split_start_code
from ictus.device.install.linker.thumb import twin_path, use_twins
from ictus.device.install.linker.translator import translate_viper
from ictus.device.install.linker.unused import drop_unused, strip_compile_time

__all__ = ["Program", "link"]


@dataclass(frozen=True)
class Program:
    source: str
    script: str
    """The script, importing from the one module."""
    names: dict[str, str]
    """What each global is now called, by its qualified name."""
    line_map: str
    """For each source file, a line with the count of lines before it, and its path."""
    start_sources: dict[str, str] = field(default_factory=dict)
    """Of the modules that hold start code, by their names."""
    name_map: str = ""
    """If names are borrowed, a line for each global and renamed method: its name, and its own."""


def link(
    sources: Mapping[str, bytes],
    script: str | bytes,
    name: str,
    thumb: bool = False,
    start_entries: Collection[str] = (),
    visitor: bytes = b"",
) -> Program:
    """The module `name`, holding what `script` needs of `sources`, which are keyed by path.

    Thumb twins that are among the sources take the place of their portable functions. With
    `thumb`, which is for an ARM processor, so does a translation of each pure viper function.
    Naming `start_entries`, the qualified names of the functions that build the recorder, has it
    link for a small heap: what only those call is kept apart, and names are borrowed. Those that
    the script uses stay as they are, and so do those of `visitor`, which is a second script.
    """
    trees = {}
    for path in sorted(sources.keys() - set(map(twin_path, sources))):
        trees[path.removesuffix(".py").replace("/", ".")] = tree = ast.parse(sources[path])
        if twin_path(path) in sources:
            use_twins(tree, sources[path], sources[twin_path(path)])
    root = ast.parse(script)
    for tree in trees.values():
        strip_compile_time(tree)
    fold_constants(trees)
    drop_unused(trees, root)
    trees = in_import_order(trees, root)
    shorten_names(trees, root)
    packages = {path.partition("/")[0] for path in sources}
    names = merge_namespaces(trees, packages)
    name_map = ""
    if start_entries:
        name_map = _borrow(trees, names, (root, ast.parse(visitor)), start_entries)
    redirect_imports(root, names, name)

    entries = [names[entry] for entry in start_entries if entry in names]
    starts = {
        module: "\n".join([frequent_names_first([tree]), *_unparse(tree), ""])
        for module, tree in (
            split_start_code(trees, root, entries, name) if entries else {}
        ).items()
    }
    lines = [frequent_names_first(trees.values())]
    line_map = ""
    for module, tree in trees.items():
        line_map += f"{len(lines)} {module.replace('.', '/')}.py\n"
        if thumb:
            translate_viper(tree)
        lines += _unparse_in_place(tree)
    return Program(
        "\n".join(lines) + "\n", ast.unparse(root) + "\n", names, line_map, starts, name_map
    )


def _borrow(
    trees: Mapping[str, ast.Module],
    names: dict[str, str],
    scripts: Collection[ast.Module],
    entries: Collection[str],
) -> str:
    """Changes the `names` too, and gives the name map."""
    imported = {name for script in scripts for name in imported_names(script).values()}
    nodes = [node for script in scripts for node in ast.walk(script)]
    kept = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    own = {names[qualified] for qualified in names.keys() - imported - set(entries)}
    new_globals, new_methods = borrow_names(trees.values(), own, kept)
    names.update({qualified: new_globals.get(old, old) for qualified, old in names.items()})
    known = {new: old for old, new in new_methods.items()}
    known |= {new: qualified for qualified, new in names.items()}
    return "".join(f"{new} {old}\n" for new, old in known.items())


def _unparse(tree: ast.Module) -> list[str]:
    for node in ast.walk(tree):
        # MicroPython builds no tuple for `a, b = x, y`, unless the right side is in brackets.
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, *_])):
                node.value = ast.Name(ast.unparse(node.value)[1:-1])
    return [line for line in ast.unparse(tree).splitlines() if line]


def _unparse_in_place(tree: ast.Module) -> list[str]:
    """Puts each statement on the line that it came from."""
    lines = _unparse(tree)
    pairs = zip(_statements(ast.parse("\n".join(lines))), _statements(tree), strict=True)
    wanted = {new.lineno: old.lineno for new, old in pairs}
    placed: list[str] = []
    for number, line in enumerate(lines, 1):
        placed += [""] * (wanted.get(number, 0) - 1 - len(placed)) + [line]
    return placed


def _statements(tree: ast.Module) -> list[ast.stmt]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
