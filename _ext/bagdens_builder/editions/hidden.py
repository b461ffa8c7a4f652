"""Cuts the code that a page hides down to what the rest of the page needs."""

import ast
import re
import symtable
from collections.abc import Iterator, Sequence

_MAGIC = re.compile(r"(?m)^([ \t]*)(?:\w+ *= *)?[%!](?![ =]).*")
_SHOWS = re.compile(r"print|display|.*(assert|plot|show).*")
_DRAWS = re.compile(r"(.*\.)?(random|rng|rvs|sample)(\..*)?")
_CONFIGURES = re.compile(
    r"(.*\.)?(seed|path|style|rc\w*|set|set_\w*(options?|style|theme)|warnings|chdir"
    r"|makedirs|mkdir|output_notebook)(\..*)?"
)
_FILE = re.compile(r"[\w/.-]*\w\.[A-Za-z]\w*")


def needed_code(cells: Sequence[tuple[str, bool]], prose: str) -> list[str]:
    """Return each cell's code, given that code and whether it is hidden.

    Of a hidden cell there stay the statements that may change what later code gives.
    """
    trees = [_statements(source) for source, _ in cells]
    later = _Later([statement for tree in trees for statement in tree], prose)
    code = []
    for (source, hidden), tree in zip(cells[::-1], trees[::-1], strict=True):
        kept = [
            s for s in tree[::-1] if (not hidden or later.needs(s)) and later.add(s)
        ]
        if not hidden:
            later.add_text(source, is_parsed=bool(tree))
        elif not re.match(r"%%(writefile|file) ", source) or not later.names(source):
            magics = re.findall(r"(?m)^%\w.*", source)
            source = "\n".join([*magics, *map(ast.unparse, kept[::-1])])
        code.append(source)
    return code[::-1]


def is_glued(key: str, prose: str) -> bool:
    """Say whether a text shows the value that MyST-NB keeps under a key."""
    return bool(re.search(rf"\{{glue[\w:]*\}}[ `]+{re.escape(key)}(?![\w-])", prose))


class _Later:
    """What the rest of a page reads. Statements are added from the last one up."""

    def __init__(self, every: list[ast.stmt], prose: str) -> None:
        imports = (s for s in every if isinstance(s, ast.Import | ast.ImportFrom))
        self._modules = {name for statement in imports for name in _sets(statement)}
        self._functions = {s.name: s for s in every if hasattr(s, "name")}
        self._live: set[str] = set()
        self._text = prose

    def add(self, statement: ast.stmt) -> bool:
        """Count a statement as one that stays."""
        # A loop reads its own variable, and not an earlier one of that name.
        heads = [getattr(statement, "target", None), *getattr(statement, "items", [])]
        own = {n.id for head in filter(None, heads) for n in _stored(head)}
        waiting = _reads(statement) - own
        if isinstance(statement, ast.AugAssign):
            waiting |= own
        elif isinstance(statement, ast.Assign | ast.FunctionDef | ast.ClassDef):
            own = _sets(statement)
        self._live -= own
        while waiting:
            self._live.add(name := waiting.pop())
            if name in self._functions:  # which reads its variables when it is called
                waiting |= _reads(self._functions[name]) - self._live
        return True

    def add_text(self, source: str, *, is_parsed: bool) -> None:
        """Count what a shown cell reads by a file's name, a magic, or an @name."""
        self._text += f"\n{source}"
        unparsed = (
            [line[0] for line in _MAGIC.finditer(source)] if is_parsed else [source]
        )
        self._live.update(re.findall(r"\w+", " ".join(unparsed)))
        self._live.update(re.findall(r"[ (]@(\w+)", source))

    def names(self, code: str) -> bool:
        """Say whether the rest of the page names a file of some code's first line."""
        files = _FILE.findall(code.partition("\n")[0])
        return any(
            re.search(rf"\b{re.escape(f.removesuffix('.py'))}\b", self._text)
            for f in files
        )

    def needs(self, node: ast.AST) -> bool:
        """Say whether a part of a hidden statement may have an effect on the rest."""
        match node:
            case (
                ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store())
            ):
                return name in self._live
            case ast.Import() | ast.ImportFrom():
                return node.names[0].name == "*" or bool(_sets(node) & self._live)
            case ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
                return _root(node) in self._live | self._modules
            case ast.comprehension() | ast.Assert():  # the former has its own variable
                return False
            case ast.Expr(ast.Call() as call):
                called = ast.unparse(call.func)
                return not _SHOWS.fullmatch(called) and self._acts(call, called)
            case ast.Call(called) if self._draws(called):
                return True
        return any(map(self.needs, ast.iter_child_nodes(node)))

    def _draws(self, called: ast.expr) -> bool:
        """Say whether a call moves on a stream of random numbers that is used later."""
        return (
            bool(_DRAWS.fullmatch(ast.unparse(called))) and _root(called) in self._live
        )

    def _acts(self, call: ast.Call, called: str) -> bool:
        """Say whether a call whose value is not kept changes what is used later."""
        texts = [str(a.value) for a in call.args if isinstance(a, ast.Constant)]
        if called == "glue":
            return any(is_glued(key, self._text) for key in texts[:1])
        if _CONFIGURES.fullmatch(called) or any(map(self.names, texts)):
            return True
        given = {a.id for a in call.args if isinstance(a, ast.Name)} & self._live
        if _root(call) in self._modules:
            return self._draws(call.func) or (bool(given) and "shuffle" in called)
        if function := self._functions.get(called):
            # One that returns a value is called to show it.
            returns = (n for n in ast.walk(function) if isinstance(n, ast.Return))
            touched = given or _reads(function) & self._live
            return bool(touched) and not any(n.value for n in returns)
        return _root(call) in self._live and "(" not in called


def _statements(source: str) -> list[ast.stmt]:
    code = _MAGIC.sub(r"\1pass", source)
    try:
        symtable.symtable(code, "cell", "exec")
    except SyntaxError:  # it is in another language, or has gaps for a student to fill
        return []
    return ast.parse(code).body


def _root(node: ast.AST) -> str:
    return re.split(r"\W", ast.unparse(node))[0]


def _stored(node: ast.AST) -> Iterator[ast.Name]:
    names = (n for n in ast.walk(node) if isinstance(n, ast.Name))
    return (name for name in names if isinstance(name.ctx, ast.Store))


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
