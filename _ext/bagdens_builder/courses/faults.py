"""Finds the lines of a course that this release could not build, and runs none."""

import ast
import contextlib
import functools
import re
import symtable
from collections.abc import Collection, Iterable, Iterator, Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from bagdens_builder.courses.texts import among, sources
from bagdens_builder.source import files_in, library_files, own_package

_AUTODOC = re.compile(r"\.\. auto\w+:: ([\w.]+)")
_CODE_CELL = re.compile(r"(?ms)^(`{3,})\{code-cell\}[^\n]*\n(?::[^\n]*\n)*(.*?)^\1")
_DOTTED = re.compile(r"[\w.]+")
_MAGIC = re.compile(r"(?m)^([ \t]*)(?:[%!]|\w+ = [%!]).*")
# A target, a directive, an equation, a work, or what a cell shows under a name.
_DEFINITION = re.compile(
    r"""(?mx)(?: ^\( | ^\ *:(?:label|name):\ + | \$\$\ *\( | ^@\w+\{
    | "(?=(?:fig|tbl|finding)-[\w-]+") ) ([\w:-]+)"""
)
_REFERENCE = re.compile(
    r"\{reuse\} +([\w-]+)|\{(?:cite\S*?|eq|numref|prf:ref|ref)\}+`(?:[^`<]*<)?([^`>]+)"
)


class Fault(NamedTuple):
    """A file, the cell and line in it, and what is wrong there."""

    file: Path
    place: str
    cause: str


def missing_names(course: Path, pages: Iterable[Path]) -> Iterator[Fault]:
    """Yield each use of a name that neither the library nor the course's package has.

    It reads the pages, and the course's modules that they import.
    """
    chapters = course / "chapters"
    own = {file.relative_to(chapters): file for file in files_in(chapters)}
    modules = {
        ".".join(name.with_suffix("").parts).removesuffix(".__init__"): file
        for name, file in (own | library_files()).items()
        if name.suffix == ".py"
    }
    to_read = list(pages)
    for file in to_read:  # which grows, as imports are found
        for place, dotted in _names_used(file):
            if dotted == "bagdens.book.stored":  # it reads the course's list of runs
                dotted = f"{own_package(course).name}.runs"
            module, *rest = dotted.split(".")
            while rest and f"{module}.{rest[0]}" in modules:
                module += f".{rest.pop(0)}"
            if module not in modules:
                continue  # another project's
            source, is_ours = modules[module], module.startswith("bagdens")
            if is_ours and rest and rest[0] not in _names_in(source.read_bytes()):
                yield Fault(file, place, f"{module} has no {rest[0]}")
            elif chapters in source.parents and source not in to_read:
                to_read.append(source)


@functools.cache
def _names_in(source: bytes) -> set[str]:
    """Return the names that a module defines or imports."""
    symbols = symtable.symtable(source.decode("utf-8-sig"), "", "exec").get_symbols()
    own = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
    return own | {"__doc__", "__file__", "__name__"}


def _names_used(file: Path) -> Iterator[tuple[str, str]]:
    """Yield the place and the full path of each imported name that a file uses."""
    aliases: dict[str, str] = {}
    for cell, text, is_code in sources(file):
        for match in _AUTODOC.finditer(text):
            yield _place(cell, text, match), match[1]
        for node in _nodes(text if is_code else _code_in_markdown(text)):
            place = f"{cell}line {node.lineno}"
            match node:
                case ast.Import(names) | ast.ImportFrom(_, names):
                    start = f"{node.module}." if hasattr(node, "module") else ""
                    for alias in names:
                        bound = alias.name if alias.asname else alias.name.split(".")[0]
                        aliases[alias.asname or bound] = start + bound
                        yield place, (start + alias.name).removesuffix(".*")
                case ast.Name(name, ast.Store()) | ast.arg(name):
                    aliases.pop(name, None)  # it may mean something else from here on
                case ast.Attribute() if _DOTTED.fullmatch(dotted := ast.unparse(node)):
                    first, _, rest = dotted.partition(".")
                    if first in aliases:
                        yield place, f"{aliases[first]}.{rest}"


def _code_in_markdown(text: str) -> str:
    """Return the code cells of a text notebook, each on the lines where it stands."""
    code = ""
    for match in _CODE_CELL.finditer(text):
        code += "\n" * (text.count("\n", 0, match.start(2)) - code.count("\n"))
        code += match[2]
    return code


def _nodes(code: str) -> list[Any]:
    """Return the parts of some code, in the order of its lines."""
    for attempt in code, _MAGIC.sub(r"\1pass", code):
        with contextlib.suppress(SyntaxError):
            nodes = [n for n in ast.walk(ast.parse(attempt)) if hasattr(n, "lineno")]
            return sorted(nodes, key=attrgetter("lineno"))
    return []  # it is not Python


def labels_in(files: Iterable[Path]) -> set[str]:
    """Return the labels that some files define, and the keys of their works."""
    return {label for file in among(files) for label in _found(_DEFINITION, file)}


def clashing_labels(
    pages: Collection[Path], kept: Mapping[Path, set[str]], gone: set[str]
) -> Iterator[Fault]:
    """Yield the labels on which an author's files and the renewed `pages` disagree.

    `kept` gives each of the author's files with the labels of this release's version
    of it, and `gone` the labels that no file defines any more.
    """
    renewed = [page for page in pages if page not in kept]
    defined = {label: page for page in renewed for label in _found(_DEFINITION, page)}
    used = {label: page for page in renewed for label in _found(_REFERENCE, page)}
    for file, expected in kept.items():
        for label, place in _found(_REFERENCE, file).items():
            if label in gone:
                yield Fault(file, place, f"no page has the label {label} any more")
        for label, place in _found(_DEFINITION, file).items():
            if label in defined and file in pages:  # a page may quote a .bib file
                yield Fault(file, place, f"{label} is now in {defined[label].name}")
        for label in sorted(expected & gone & used.keys()):
            yield Fault(file, "line 1", f"it lacks {label}, for {used[label].name}")


def _found(pattern: re.Pattern[str], file: Path) -> dict[str, str]:
    return {
        label.strip(): _place(cell, text, match)
        for cell, text, _ in sources(file)
        for match in pattern.finditer(text)
        for label in "".join(match.groups("")).split(",")
    }


def _place(cell: str, text: str, match: re.Match[str]) -> str:
    line = text.count("\n", 0, match.start()) + 1
    return f"{cell}line {line}"
