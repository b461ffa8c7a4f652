"""Cuts the code that a page hides down to what the rest of the page needs."""

import ast
import re
import symtable
from collections.abc import Iterator, Sequence

_MAGIC = re.compile(r"(?m)^([ \t]*)[%!](?![ =]).*")
# A call on a module changes no variable. Of those, only a setting matters later.
_SETTING = re.compile(r"\.(seed|path|style|rc\w*|set|set_\w*(options?|style|theme))\b")


def needed_code(cells: Sequence[tuple[str, bool]], prose: str) -> list[str]:
    """Return each cell's code, given that code and whether it is hidden.

    Of a hidden cell there stay the statements that set a name which is read later.
    """
    trees = [_statements(source) for source, _ in cells]
    every = [statement for tree in trees for statement in tree]
    modules = {
        n for s in every if isinstance(s, ast.Import | ast.ImportFrom) for n in _sets(s)
    }
    # A function reads its variables when it is called.
    functions = {s.name: _reads(s) for s in every if hasattr(s, "name")}
    live: set[str] = set()
    code = []
    for (source, hidden), tree in zip(cells[::-1], trees[::-1], strict=True):
        kept: list[str] = []
        for statement in tree[::-1]:
            if hidden and not _is_needed(statement, live, modules, prose):
                continue
            kept.insert(0, ast.unparse(statement))
            if isinstance(statement, ast.Assign | ast.FunctionDef | ast.ClassDef):
                live -= _sets(statement)
            waiting = _reads(statement)
            while waiting:
                live.add(name := waiting.pop())
                waiting |= functions.get(name, set()) - live
        magics = re.findall(r"(?m)^%\w.*", source)
        code.append("\n".join(magics + kept) if hidden else source)
    return code[::-1]


def _statements(source: str) -> list[ast.stmt]:
    try:
        tree = ast.parse(_MAGIC.sub(r"\1pass", source))
    except SyntaxError:  # it is in another language, or has gaps for a student to fill
        return []
    return tree.body


def _is_needed(node: ast.AST, live: set[str], modules: set[str], prose: str) -> bool:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name in live
    match node:
        case ast.ImportFrom(names=[ast.alias("*")]):
            return True
        case ast.Expr(ast.Call(ast.Name("glue"), [ast.Constant(key), *_])):
            return is_glued(str(key), prose)
        case ast.Expr(ast.Call(called)) if isinstance(called, ast.Attribute):
            if _root(called) in modules:
                return bool(_SETTING.search(ast.unparse(called)))
            return _root(called) in live
        case ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
            return _root(node) in live | modules
        case ast.Name(name, ast.Store()):
            return name in live
        case ast.Import() | ast.ImportFrom():
            return bool(_sets(node) & live)
        case ast.comprehension():  # its variable is its own
            return False
    children = ast.iter_child_nodes(node)
    return any(_is_needed(child, live, modules, prose) for child in children)


def is_glued(key: str, prose: str) -> bool:
    """Say whether a text shows the value that MyST-NB keeps under a key."""
    return bool(re.search(rf"\{{glue[\w:]*\}}[ `]+{re.escape(key)}(?![\w-])", prose))


def _root(node: ast.AST) -> str:
    return re.split(r"\W", ast.unparse(node))[0]


def _symbols(statement: ast.AST) -> symtable.SymbolTable:
    return symtable.symtable(ast.unparse(statement), "cell", "exec")


def _sets(statement: ast.AST) -> set[str]:
    symbols = _symbols(statement).get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}


def _reads(statement: ast.AST) -> set[str]:
    def within(table: symtable.SymbolTable) -> Iterator[str]:
        symbols = table.get_symbols()
        yield from (
            s.get_name() for s in symbols if s.is_referenced() and s.is_global()
        )
        for child in table.get_children():
            yield from within(child)

    return set(within(_symbols(statement)))
