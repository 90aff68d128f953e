"""Resolves the firmware's imports of its own modules, so that all can share one namespace."""

import ast
import builtins
from collections import Counter
from collections.abc import Iterator, Mapping, Set


def imported_names(tree: ast.Module) -> dict[str, str]:
    """The qualified name behind each name that `from` imports bind."""
    return {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


def in_import_order(trees: Mapping[str, ast.Module], script: ast.Module) -> dict[str, ast.Module]:
    """The modules that the script needs, each after those that it needs."""
    ordered: dict[str, ast.Module] = {}
    entered = set()

    def enter(tree: ast.Module) -> None:
        for name in imported_names(tree).values():
            module = name if name in trees else name.rpartition(".")[0]
            if module in trees and module not in entered:
                entered.add(module)
                enter(trees[module])
                ordered[module] = trees[module]

    enter(script)
    return ordered


def merge_namespaces(trees: Mapping[str, ast.Module], packages: Set[str]) -> dict[str, str]:
    """Gives every global a name that no other has, and returns those by qualified name."""
    bindings = Counter(name for tree in trees.values() for name in _bound_names(tree, packages))
    names: dict[str, str] = {}
    for module, tree in trees.items():
        for name in _defined_names(tree):
            keep = bindings[name] == 1 and name[0] != "_" and not hasattr(builtins, name)
            names[f"{module}.{name}"] = name if keep else f"_{len(names)}"
    for module, tree in trees.items():
        meanings = {name: f"{module}.{name}" for name in _defined_names(tree)}
        _Resolver(meanings | imported_names(tree), names, packages).visit(tree)
        for statement in tree.body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                statement.name = names[f"{module}.{statement.name}"]
    return names


def redirect_imports(script: ast.Module, names: Mapping[str, str], module: str) -> None:
    """Changes `script` to import the firmware's names from the one linked `module`."""
    for node in ast.walk(script):
        if isinstance(node, ast.ImportFrom) and f"{node.module}.{node.names[0].name}" in names:
            for alias in node.names:
                local, alias.name = alias.asname or alias.name, names[f"{node.module}.{alias.name}"]
                alias.asname = None if local == alias.name else local
            node.module = module


def _defined_names(tree: ast.Module) -> Iterator[str]:
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            yield statement.name
        else:
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    yield node.id


def _bound_names(tree: ast.Module, packages: Set[str]) -> Iterator[str]:
    """Every binding in any scope, but for methods and the imports that linking removes."""
    methods = {part for node in tree.body if isinstance(node, ast.ClassDef) for part in node.body}
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store()) | ast.arg(name) | ast.ClassDef(name):
                yield name
            case ast.FunctionDef(name) if node not in methods:
                yield name
            case ast.Import(aliases) | ast.ImportFrom(_, aliases) if not _is_own(node, packages):
                yield from (alias.asname or alias.name for alias in aliases)


def _is_own(node: ast.AST, packages: Set[str]) -> bool:
    return isinstance(node, ast.ImportFrom) and str(node.module).partition(".")[0] in packages


class _Resolver(ast.NodeTransformer):
    def __init__(
        self, meanings: Mapping[str, str], names: Mapping[str, str], packages: Set[str]
    ) -> None:
        self._meanings = meanings
        self._names = names
        self._packages = packages

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        return ast.copy_location(ast.Pass(), node) if _is_own(node, self._packages) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name):
            name = self._names.get(f"{self._meanings.get(node.value.id)}.{node.attr}")
            if name:
                return ast.Name(name, node.ctx)
        return self.generic_visit(node)

    # A local that shadows a global is renamed with it, and so goes on shadowing it.
    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._new_name(node.id)
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.arg = self._new_name(node.arg)
        return node

    def visit_Global(self, node: ast.Global) -> ast.AST:
        node.names = [self._new_name(name) for name in node.names]
        return node

    def _new_name(self, name: str) -> str:
        return self._names.get(self._meanings.get(name, ""), name)
