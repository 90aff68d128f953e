"""For a small heap, gives globals and attributes names that the board has in any case.

Each distinct name takes about 20 bytes of heap, unless it is in MicroPython's ROM or is one of the
firmware's strings. No two attributes get the same name, and no two globals.
"""

import ast
import builtins
import keyword
from collections.abc import Collection, Iterable, Iterator

from ictus.device.install.linker.names import rename

# The firmware's classes have these, and so has something of MicroPython's own.
_SHARED_WITH_MICROPYTHON = """
    adc add append block board busy capture clear close count ctrl description encode end feed flush
    full host id idle ioctl label load locked measure mount name names open path poll raw read
    read_u16 readblocks reason release remove rename reset run scheduler select send serial server
    size source spi start state step stop stream tick ticks_ms total trigger update values wait
    waiting write writeblocks
"""
# From its standard modules. One that a port lacks only costs what another name would.
_IN_ROM = """
    acos acosh asin asinh atan atan2 atanh ceil copysign cos cosh degrees erf erfc exp expm1 fabs
    floor fmod frexp gamma isclose isfinite isinf isnan ldexp lgamma log10 log2 modf radians sin
    sinh sqrt tan tanh tau trunc phase polar rect center endswith isalpha isdigit islower isspace
    isupper lstrip partition rfind rindex rpartition rsplit splitlines upper difference discard
    intersection isdisjoint issubset issuperset union extend reverse sort fromkeys popitem
    setdefault chdir getcwd uname unlink calcsize unpack_from a2b_base64 getrandbits randint
    randrange choice uniform seed heappush heappop heapify namedtuple deque popleft appendleft
    gmtime localtime mktime ticks_cpu ticks_us time_ns isenabled mem_info qstr_info stack_use
    kbd_intr opt_level unique_id soft_reset deepsleep disable_irq enable_irq time_pulse_us readline
    readlines tell byteorder maxsize platform stderr version_info sha256 digest EACCES EAGAIN
    EALREADY EBADF EEXIST EINVAL EISDIR ENOBUFS ENODEV ENOENT ENOMEM ENOTCONN EPERM UINT8 UINT16
    UINT32 UINT64 INT8 INT16 INT32 INT64 FLOAT32 FLOAT64 BIG_ENDIAN LITTLE_ENDIAN BFUINT8 BFUINT16
    BFUINT32 BFINT8 BFINT16 BFINT32 BF_POS BF_LEN ARRAY PTR VOID NATIVE sizeof
"""
_LONGEST_INTERNED = 10  # mpy-cross makes a longer string an object of its own


def borrow_names(
    trees: Collection[ast.Module], own_globals: Collection[str], kept: Collection[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Renames `own_globals` and all attributes but the `kept`, in trees that share a namespace.

    Gives the new name of each global, and of each method. No global is named as a method is.
    """
    nodes = [node for tree in trees for node in ast.walk(tree)]
    methods = _methods(nodes)
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    strings = set(_strings(nodes))
    free = {*_IN_ROM.split(), *(text for text in strings if len(text) <= _LONGEST_INTERNED)}

    own = own_attributes(trees) - {*kept, *strings}
    others = {*(use.attr for use in uses), *(method.name for method in methods)} - own
    new_attributes = _paired(own, free - others - {*kept, *_looked_up(nodes)})
    new_methods = {m.name: new_attributes[m.name] for m in methods if m.name in new_attributes}
    rename([*methods, *uses], new_attributes)

    taken = {*dir(builtins), *_variables(nodes), *(method.name for method in methods)}
    new_globals = _paired(own_globals, (free | others) - taken)
    named = (ast.Name, ast.arg, ast.FunctionDef, ast.ClassDef)
    rename([node for node in nodes if isinstance(node, named) and node not in methods], new_globals)
    for node in nodes:
        if isinstance(node, ast.Global):
            node.names = [new_globals.get(name, name) for name in node.names]
    return new_globals, new_methods


def own_attributes(trees: Iterable[ast.Module]) -> set[str]:
    """The public methods and attributes that the firmware defines and MicroPython does not."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = {n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)}
    names |= {method.name for method in _methods(nodes)}
    return {name for name in names if name[0] != "_"} - {*_SHARED_WITH_MICROPYTHON.split()}


def _methods(nodes: Iterable[ast.AST]) -> list[ast.FunctionDef]:
    members = [part for node in nodes if isinstance(node, ast.ClassDef) for part in node.body]
    return [node for node in members if isinstance(node, ast.FunctionDef)]


def _paired(names: Iterable[str], new_names: Iterable[str]) -> dict[str, str]:
    """As many as there are new names for."""
    usable = sorted(name for name in new_names if name[0] != "_")
    return dict(zip(sorted(names), usable, strict=False))


def _strings(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """Those that could be names."""
    for node in nodes:
        match node:
            case ast.Constant(str(text)) if text.isidentifier() and not keyword.iskeyword(text):
                yield text


def _looked_up(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        match node:
            case ast.Call(ast.Name("getattr" | "hasattr"), [_, ast.Constant(str(name)), *_]):
                yield name


def _variables(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        match node:
            case ast.Name(name) | ast.arg(name) | ast.alias(name):
                yield name
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.ExceptHandler(_, str(name)):
                yield name
