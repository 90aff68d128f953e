"""Has every module use the same few names for its private members and its arguments."""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from ictus.device.install.linker.imports import imported_names

_NAME_FIELDS = {ast.Name: "id", ast.Attribute: "attr", ast.arg: "arg"}
_ONE_BYTE_NAMES = 126


def shorten_names(trees: Mapping[str, ast.Module], script: ast.Module) -> None:
    """Renames private members to `_0` and on, and positional arguments likewise, in the trees.

    The modules are in import order. One that has a subclass of another's class numbers on from it.
    """
    nodes = [node for tree in (script, *trees.values()) for node in ast.walk(tree)]
    keywords = {"self"} | {node.arg for node in nodes if isinstance(node, ast.keyword)}
    taken: dict[str, int] = {}  # by module
    for module, tree in trees.items():
        first = max((taken.get(other, 0) for other in _modules_of_bases(tree)), default=0)
        members = [node for top in tree.body if isinstance(top, ast.ClassDef) for node in top.body]
        methods = [node for node in members if isinstance(node, ast.FunctionDef)]
        uses = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
        names = {method.name for method in methods} | {use.attr for use in uses}
        private = sorted(name for name in names if name[0] == "_" and name[1:2].isalpha())
        rename([*methods, *uses], {name: f"_{n}" for n, name in enumerate(private, first)})
        taken[module] = first + len(private)
        for node in [*tree.body, *methods]:
            # Native and assembly functions do not keep their arguments' names.
            if isinstance(node, ast.FunctionDef) and not node.decorator_list:
                _shorten_arguments(node, keywords)


def _modules_of_bases(tree: ast.Module) -> Iterator[str]:
    bases = [base for top in tree.body if isinstance(top, ast.ClassDef) for base in top.bases]
    imported = imported_names(tree) if bases else {}
    for base in bases:
        first, dot, rest = ast.unparse(base).partition(".")
        yield (imported.get(first, first) + dot + rest).rpartition(".")[0]


def frequent_names_first(trees: Iterable[ast.Module]) -> str:
    """A line to begin their module with, which does nothing but save a tenth of the bytecode.

    The compiler numbers names as it meets them, and a number under 128 takes one byte, not two.
    """
    counts: Counter[str] = Counter()
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.FunctionDef) and not node.decorator_list:
            inside = list(ast.walk(node))
            names = [part for part in inside if isinstance(part, ast.Name)]
            arguments = [argument.arg for argument in node.args.args]
            local = {*arguments, *(name.id for name in names if isinstance(name.ctx, ast.Store))}
            counts.update(part.attr for part in inside if isinstance(part, ast.Attribute))
            counts.update([node.name, *arguments, *(n.id for n in names if n.id not in local)])
    frequent = [name for name, _ in counts.most_common(_ONE_BYTE_NAMES)]
    return f"if not __name__: {'.'.join(['__name__', *frequent])}"


def _shorten_arguments(function: ast.FunctionDef, keywords: set[str | None]) -> None:
    names = [argument.arg for argument in function.args.args if argument.arg not in keywords]
    inside = [node for statement in function.body for node in ast.walk(statement)]
    variables = [node for node in inside if isinstance(node, ast.Name | ast.arg)]
    numbered = {name: f"a{number}_" for number, name in enumerate(names)}
    rename([*function.args.args, *variables], numbered)


def rename(nodes: Iterable[ast.AST], new_names: dict[str, str]) -> None:
    """Changes the name in each of these nodes that `new_names` has another for."""
    for node in nodes:
        field = _NAME_FIELDS.get(type(node), "name")
        setattr(node, field, new_names.get(getattr(node, field), getattr(node, field)))
