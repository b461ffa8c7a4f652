"""Finds the files that a page uses, from its text and without running it."""

import glob
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bagdens.book._home import OWN_PACKAGE
from bagdens_builder.source import (
    PAGE_SUFFIXES,
    files_in,
    is_notebook,
    own_package,
    read_cells,
)

Cells = Sequence[Mapping[str, Any]]

_TEXT = (*PAGE_SUFFIXES, ".css", ".html", ".js", ".json", ".py", ".txt", ".yml")
_INCLUDED = re.compile(r"(?:\{\w*include\}|\{download\}|include::|%run ).*")
_LINKED = re.compile(r"(?:\]\(|\{(?:image|figure)\}|src=).*")
_COMMENT = re.compile(r"""(?m)^ *#.*|\s#[^"'\n]*$""")
_QUOTED = re.compile(r"""(?=(["'])([^"'\n]+)\1)""")
_WRITES = re.compile(
    r"""\b(?:to_\w+|save\w*)\(\s*["']([^"']+)["']|\bopen\(\s*["']([^"']+)["'], *["']w"""
)
# In a name that is put together: {k}, %d, or a variable between plus signs.
_FIELD = re.compile(r"\{[^{}]*\}|%\d*[ds]")
_ADDED = re.compile(r"""(?:["'] *\+ *)?[\w.]+(?:\(\w*\))? *\+ *(["'])""")
_LISTS = re.compile(r"\b(i?glob|rglob|listdir|iterdir|scandir|os\.walk)\(")
_IMPORT = re.compile(
    r"(?m)(?:^|;|>>>)[ \t]*(?:from +([\w.]+) +)?import +(\([^)]*\)|[\w., ]+)"
)
_OWN_MODULE = re.compile(rf"\b{OWN_PACKAGE}[\w.]*\w")


class Uses:
    """What a page, a module or a style sheet of a book names.

    Make it before the file loses its solutions, to learn which files those write.
    """

    def __init__(self, file: Path, book: Path, folder: Path | None = None) -> None:
        self.file, self._book = file, book
        self._folder = folder or file.parent  # an included text has its page's
        written = _WRITES.findall(_text_and_code(file, None)[1])
        self._written = {Path(first or second).name for first, second in written}

    def among(
        self, files: Collection[Path], cells: Cells | None = None, *, near: bool = False
    ) -> set[Path]:
        """Return those of some files that it uses. `cells` stand for its own.

        With `near`, only those count that it finds from its own folder.
        """
        text, code = _text_and_code(self.file, cells)
        strings = _strings(_WRITES.sub("", code))
        folders = list({self.file.parent, self._folder, *self._named_folders(strings)})
        form = _forms(strings, self.file.with_suffix(".yml"))
        included = "\n".join(_INCLUDED.findall(text))
        linked = "\n".join([included, *_LINKED.findall(text)])

        def is_named(other: Path) -> bool:
            names = {_spelling(other, folder) for folder in folders}
            names |= set() if near else self._far_names(other, code)
            # A mention does not publish a file of results, or a module that nothing
            # runs. Not even a link publishes a page.
            is_idle = other.name in self._written or (
                other.suffix == ".py" and not code
            )
            prose = linked if is_idle else text
            prose = included if other.suffix in PAGE_SUFFIXES else prose
            return any(
                name in strings
                or form.fullmatch(name)
                or (re.search("[./]", name) and _holds(prose, name))
                or _holds(linked, f"{os.path.splitext(name)[0]}.*")
                for name in names
            )

        found = set(self._listed(code, strings))
        if code:
            found.update(self._imported(text, strings))
        found = {other for other in found if other.suffix not in PAGE_SUFFIXES}
        return {other for other in files if other in found or is_named(other)}

    def _far_names(self, other: Path, code: str) -> set[str]:
        """Return a file's path from the top, and its name for the library."""
        top = _spelling(other, self._book)
        names, bare = {top if "/" in top else f"/{top}"}, top.removeprefix("data/")
        if bare != top and ("data_file" in code or not (self._folder / bare).exists()):
            names.add(bare)
        # The list of stored runs names them all, and uses none.
        is_list = self.file == own_package(self._book) / "runs.py"
        if top.startswith("data/stored/") and "stored." in code and not is_list:
            names.add(other.name.removesuffix(".csv.gz"))
        return names

    def _named_folders(self, strings: set[str]) -> set[Path]:
        """Return the folders of the book to which some strings lead."""
        folders: set[Path] = set()
        for _ in range(2):  # as in Path("..") / "data"
            found = {_at(f, s) for f in {self._folder, *folders} for s in strings}
            folders |= {
                f for f in found if f.is_relative_to(self._book) and os.path.isdir(f)
            }
        return folders

    def _listed(self, code: str, strings: set[str]) -> Iterator[Path]:
        """Yield the files that some code finds by a pattern, or by listing a folder."""
        above = {self._folder, *self._folder.parents}
        for line in code.splitlines():
            if not (call := _LISTS.search(line)):
                continue
            here = _strings(line)
            # What the line does not spell out is in a variable.
            folders = self._named_folders(here) - above or self._named_folders(here)
            if not folders and not re.search(
                r"""glob\.i?glob\(f?["']|listdir\(\)""", line
            ):
                folders = self._named_folders(strings) - above
            patterns = ["*"]
            if "glob" in call[1]:
                patterns = [
                    _FIELD.sub("*", s) for s in here or strings if "*" in s or "?" in s
                ]
            deep = "**/" * (call[1] in ("rglob", "os.walk"))
            for pattern in (p for p in patterns if not os.path.isabs(p)):
                for folder in folders or [self._folder]:
                    found = glob.glob(deep + pattern, root_dir=folder, recursive=True)
                    yield from (_at(folder, name) for name in found)

    def _imported(self, text: str, strings: set[str]) -> Iterator[Path]:
        """Yield the files that a text's imports would load, if there were such."""
        modules = _OWN_MODULE.findall(text)
        modules += [
            s.partition(":")[0] for s in strings if re.fullmatch(r"[\w.]+:\w+", s)
        ]
        for package, names in _IMPORT.findall(text):
            start = package + "." * bool(package.strip("."))
            modules += [start + n.split()[0] for n in re.findall(r"\w[\w. ]*", names)]
        if any(module.startswith("bagdens.book.stored") for module in modules):
            modules.append(f"{OWN_PACKAGE}.runs")
        on_path = self._folder, self._book / "chapters", self._book
        for module in modules:
            parts = module.lstrip(".").split(".")
            up = len(module) - len(module.lstrip("."))
            for base in self.file.parents[up - 1 : up] or on_path:
                for end in range(1, len(parts) + 1):
                    path = base.joinpath(*parts[:end])
                    yield from (Path(f"{path}.py"), path / "__init__.py")


def neighbours(chapter: Path, book: Path, cells: Cells) -> list[Path]:
    """Return the files that a copy of a chapter needs, as paths from its folder."""
    above = re.findall(r"\.\./([\w-]+)", _text_and_code(chapter, cells)[0])
    tops = {chapter.parent, *(book / name for name in ("chapters", "data", *above))}
    files = {f for top in tops for f in files_in(top) if f.suffix not in PAGE_SUFFIXES}
    files -= set(files_in(own_package(book)))  # which is installed
    found = sorted(Uses(chapter, book).among(files, cells, near=True))
    for file in found:  # which grows
        found += sorted(Uses(file, book).among(files - set(found), near=True))
    return [Path(_spelling(file, chapter.parent)) for file in found]


def text_of(file: Path) -> str:
    """Return what a file says, if it is of a kind that may name others."""
    return _text_and_code(file, None)[0]


def _text_and_code(file: Path, cells: Cells | None) -> tuple[str, str]:
    if cells is None and file.suffix != ".ipynb":
        text = file.read_text("utf-8", "replace") if file.suffix in _TEXT else ""
        text = _COMMENT.sub("", text) if file.suffix == ".py" else text
        return text, text if file.suffix == ".py" or is_notebook(file) else ""
    code, prose = [], []
    for cell in read_cells(file) if cells is None else cells:
        if cell["cell_type"] == "code":
            code.append(_COMMENT.sub("", "".join(cell["source"])))
        else:
            prose.append("".join(cell["source"]))
        for output in cell.get("outputs", []):
            prose.append("".join(output.get("data", {}).get("text/markdown", "")))
    return "\n".join(prose + code), "\n".join(code)


def _strings(code: str) -> set[str]:
    joined = _ADDED.sub(lambda m: "{}" if m[0][0] in "\"'" else m[1] + "{}", code)
    return {found[1] for text in {code, joined} for found in _QUOTED.findall(text)}


def _forms(strings: set[str], sizes: Path) -> re.Pattern[str]:
    """Return what strings such as f"week{k}.csv" match.

    A field may hold any number, any of the other strings, or a word of the full sizes.
    """
    words = re.findall(r"[\w.-]+", text_of(sizes)) if sizes.is_file() else []
    field = "(?:{})".format("|".join([r"\d+", *map(re.escape, [*strings, *words])]))
    forms = (
        field.join(map(re.escape, parts))
        for parts in map(_FIELD.split, strings)
        if len(parts) > 1 and re.fullmatch(r"[\w./-]+", "".join(parts))
    )
    return re.compile("|".join(forms))


def _at(folder: Path, name: str) -> Path:
    return Path(os.path.normpath(folder / name))


def _spelling(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file, folder)).as_posix()


def _holds(text: str, name: str) -> bool:
    """Say whether a text has a path whole, and not as the end of another."""
    return any(
        re.search(rf"(?<![\w./-])(\.?/)?{re.escape(spelling)}(?![\w-]|\.\w)", text)
        for spelling in {name, name.replace(" ", "%20")}
        if spelling in text
    )
