"""Works out what the site calls each label and cited work, without building it."""

import json
import posixpath
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, parse_file
from pybtex.exceptions import PybtexError
from pybtex.richtext import Text

from bagdens._common.resources import SOURCE
from bagdens.book._home import is_book
from bagdens_builder.editions import student
from bagdens_builder.editions.myst import Writer
from bagdens_builder.progress import report
from bagdens_builder.source import LEFT_OUT, files_in, read_cells, read_mapping
from bagdens_builder.toc import list_pages

Cell = Mapping[str, Any]

_READ = (".md", ".ipynb")


class Labels:
    """The names of a book's labels, and its bibliography.

    A chapter that is not in `executed` is numbered from its stored outputs.
    `left_out` holds those of the names that belong to no page of the contents.
    """

    def __init__(
        self,
        book: Path,
        executed: Mapping[Path, Any] | None = None,
        *,
        edition: str = "full",
    ) -> None:
        self.book = book
        self.works = dict(_works(book))
        self.names = {f"cite:{key}": _cited(w) for key, w in self.works.items()}
        self._chapters = list_pages(book)
        counts: dict[int | None, Counter] = defaultdict(Counter)
        self._counts_before = {}
        for path, chapter in self._chapters.items():
            self._counts_before[path] = counts[chapter].copy()
            writer = Writer(self._doc(path), chapter, counts[chapter], self.names)
            _read(path, executed or {}, edition, writer)
        self.left_out = self._left_out(book)
        self.names |= self.left_out

    def _left_out(self, book: Path) -> dict[str, str]:
        """Return plain names for the labels of the pages outside the contents."""
        record = book / LEFT_OUT
        found = json.loads(record.read_text("utf-8")) if record.is_file() else {}
        tops = {"chapters", *(p.relative_to(book).parts[0] for p in self._chapters)}
        pages = [
            p for top in sorted(tops) for p in files_in(book / top) if p.suffix in _READ
        ]
        if is_book(SOURCE):  # a course may have deleted some of the book's pages
            shipped = list_pages(SOURCE)
            pages += [p for p in shipped if not (book / p.relative_to(SOURCE)).exists()]
        tables = {key: "" for key in self.names if key.startswith("appendix:")}
        for path in (page for page in pages if page not in self._chapters):
            names = dict(tables)
            _read(path, {}, "full", Writer(self._doc(path), None, Counter(), names))
            title = names.setdefault(f"doc:{self._doc(path)}", f"*{path.stem}*")
            for key, name in names.items():
                if key.startswith("reuse:"):
                    found.setdefault(key, title)
                elif key.startswith("appendix:") and key not in tables:
                    found.setdefault(key.partition(":")[2], f"a table of {title}")
                elif name:
                    numbered = name.rstrip(")")[-1:].isdigit()
                    found.setdefault(key, f"{name} of {title}" if numbered else name)
        return {key: name for key, name in found.items() if key not in self.names}

    def _doc(self, page: Path) -> str:
        """Return a page's path from the top of its book, as a link may spell it."""
        for book in filter(page.is_relative_to, (self.book, SOURCE)):
            return f"/{page.relative_to(book).with_suffix('').as_posix()}"
        return f"/chapters/{page.stem}"  # a reader's own, made from a chapter

    def seen_from(self, page: Path, names: Mapping[str, str]) -> dict[str, str]:
        """Return some names, with the pages also under their paths from `page`."""
        folder = posixpath.dirname(self._doc(page))
        return dict(names) | {
            f"doc:{posixpath.relpath(key.removeprefix('doc:'), folder)}": name
            for key, name in names.items()
            if key.startswith("doc:")
        }

    def writer(self, path: Path, names: dict[str, str]) -> Writer:
        """Return a writer that starts at the top of a page."""
        counts = self._counts_before.get(path, Counter()).copy()
        return Writer(self._doc(path), self._chapters.get(path), counts, names)

    def reference_list(self, keys: Iterable[str]) -> str:
        """Return the works as a Markdown list, in the order of their authors."""
        works = [self.works[key] for key in keys if key in self.works]
        return "\n".join(sorted(f"- {_in_full(work)}" for work in works))


def _read(
    page: Path, executed: Mapping[Path, Any], edition: str, writer: Writer
) -> None:
    """Add the names of a page's labels to those of `writer`."""
    try:
        cells = _cells(page, executed)
        if edition == "student":
            cells = student.without_solutions(cells, page)
    except ValueError as error:  # one broken page must not stop the others
        report(f"References to {page.name} are left as labels: {error}")
        return
    for cell in cells:
        if cell["cell_type"] == "markdown":
            writer.write("".join(cell["source"]))
        number_outputs(cell, writer)


def _cells(page: Path, executed: Mapping[Path, Any]) -> list[Any]:
    if page in executed:
        return executed[page].cells
    if page.suffix == ".ipynb":
        return read_cells(page)
    return [{"cell_type": "markdown", "source": page.read_text(encoding="utf-8")}]


def number_outputs(cell: Cell, writer: Writer) -> None:
    """Give the figures and tables that a cell shows their numbers."""
    for output in cell.get("outputs", []):
        element = output.get("metadata", {}).get("bagdens", {})
        if element.get("name"):
            writer.names[f"reuse:{element['name']}"] = ""
        if element.get("appendix"):
            writer.names[f"appendix:{element['name']}"] = ""
        elif element.get("kind") in ("figure", "table"):
            writer.number(element["kind"].capitalize(), element["name"])


def _works(book: Path) -> Iterator[tuple[str, Entry]]:
    for file in read_mapping(book / "_config.yml").get("bibtex_bibfiles", []):
        try:
            yield from parse_file(book / file, encoding="utf-8").entries.items()
        except (OSError, PybtexError) as error:
            report(f"Citations from {file} are left as keys: {error}")


def _text(tex: str) -> str:
    # `render_as` would search every installed package for the backend, on each call.
    return Text.from_latex(tex).render(Backend())


def _surnames(work: Entry) -> list[str]:
    people = work.persons.get("author") or work.persons.get("editor", [])
    names = [" ".join(p.prelast_names + p.last_names) for p in people]
    return [_text(name) for name in names or [work.fields.get("title", work.key)]]


def _cited(work: Entry, most: int = 2) -> str:
    *others, last = names = _surnames(work)
    authors = f"{', '.join(others)} and {last}" if others else last
    authors = authors if len(names) <= most else f"{names[0]} et al."
    return f"{authors} ({work.fields.get('year', 'n.d.')})"


def _in_full(work: Entry) -> str:
    field = defaultdict(str, {k.lower(): _text(v) for k, v in work.fields.items()})
    venue = field["journal"] or field["booktitle"]
    place = f"*{venue}* {field['volume']}" if venue else field["publisher"]
    parts = [
        _cited(work, most=10),
        field["title"],
        ", ".join(filter(None, [place.strip(), field["pages"]])),
        field["note"],
    ]
    doi = f" <https://doi.org/{work.fields['doi']}>" if field["doi"] else ""
    return " ".join(p + "." * (p[-1] not in ".?!") for p in parts if p) + doi
