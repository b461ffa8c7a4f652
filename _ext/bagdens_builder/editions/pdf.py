"""Typesets a built site as one PDF, with the site's own numbers and references.

Typst sets the pages by the rules in book.typ.
"""

import base64
import json
import posixpath
import re
import shutil
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import typst
from bs4 import BeautifulSoup, NavigableString, Tag
from nbformat import NotebookNode

from bagdens._common.version import __version__
from bagdens_builder.editions.formulas import to_typst
from bagdens_builder.progress import report
from bagdens_builder.source import list_pages, read_mapping

_SCREEN_ONLY = (
    "script, style, .headerlink, details.hide, .page-table > p, .toctree-wrapper, "
    ".citation > .label, .citation > .backrefs, .colon"
)
# The function of Typst, or of book.typ, that sets an element; the last match wins.
_STYLES = {
    "b": "strong",
    "blockquote": "aside",
    "caption": "caption",
    "cite": "emph",
    "dd": "definition",
    "dt": "term",
    "em": "emph",
    "figcaption": "caption",
    "figure": "exhibit",
    "i": "emph",
    "strong": "strong",
    "sub": "sub",
    "sup": "super",
    ".admonition": "aside",
    ".admonition-title": "term",
    ".caption-number": "numbered",
    ".citation": "reference",
    ".page-parameters": "caption",
    ".rubric": "term",
    ".sig": "signature",
    ".solution": "solution",
}
_BLOCKS = ("div", "dl", "p", "section")

# Stands for the formula of this index, until those of its page are translated.
_FORMULA = "\0{}\0"


def write_pdf(
    source: Path, site: Path, chapters: Iterable[NotebookNode], edition: str
) -> Path:
    """Typeset the site that was rendered from `source`, in a folder beside it."""
    folder = source.with_name("pdf")
    folder.mkdir()
    for name, figure in _vector_figures(chapters):
        (folder / f"{name}.pdf").write_bytes(figure)
    articles = {}
    config = read_mapping(source / "_config.yml")
    for path in list_pages(source, without=config.get("parts_not_in_pdf") or ()):
        page = path.relative_to(source).with_suffix(".html").as_posix()
        soup = BeautifulSoup((site / page).read_text(encoding="utf-8"), "html.parser")
        articles[page] = soup.select("article")[0]
    sphinx = config.get("sphinx", {}).get("config", {})
    theme = sphinx.get("html_theme_options", {})
    macros = sphinx.get("mathjax3_config", {}).get("tex", {}).get("macros", {})
    details = {
        "title": config.get("title", ""),
        "author": config.get("author", ""),
        "edition": f"Version {__version__}"
        + (", student edition" if edition == "student" else ""),
        "notice": re.sub("<.*?>", "", theme.get("extra_footer", "")),
    }
    arguments = ", ".join(f"{k}: {_string(str(v))}" for k, v in details.items())
    template = (files(__package__) / "book.typ").read_text(encoding="utf-8")
    body = _Translator(articles, site, folder).book(macros)
    main = folder / "book.typ"
    main.write_text(f"{template}\n#show: book.with({arguments})\n{body}", "utf-8")
    try:
        typst.compile(str(main), output=str(folder / "bagdens.pdf"))
    except RuntimeError as error:
        cause = getattr(error, "diagnostic", error)
        raise ValueError(
            f"the site is built, but Typst could not set the PDF: {cause}"
        ) from None
    return folder / "bagdens.pdf"


def _vector_figures(chapters: Iterable[NotebookNode]) -> Iterable[tuple[str, bytes]]:
    for cell in (cell for chapter in chapters for cell in chapter.cells):
        for output in cell.get("outputs", []):
            element = output.get("metadata", {}).get("bagdens", {})
            if element.get("pdf"):
                yield element["name"], base64.b64decode(element["pdf"])


class _Translator:
    """Turns the articles of a site into Typst's markup."""

    def __init__(self, articles: Mapping[str, Tag], site: Path, folder: Path) -> None:
        self._articles, self._site, self._folder = articles, site, folder
        self._formulas: list[tuple[str, bool]] = []
        self._page = ""
        for article in articles.values():
            for element in article.select(_SCREEN_ONLY):
                element.extract()
        self._places = {f"{page}#" for page in articles} | {
            f"{page}#{element['id']}"
            for page, article in articles.items()
            for element in article.select("[id]")
        }
        self._marked: set[str] = set()

    def book(self, macros: Mapping[str, Any]) -> str:
        pages = []
        for page, article in self._articles.items():
            self._page, self._formulas = page, []
            parts = re.split(r"\x00(\d+)\x00", self._mark("") + self._in(article))
            formulas = to_typst(self._formulas, macros)
            for place in range(1, len(parts), 2):
                index = int(parts[place])
                parts[place] = formulas[index] or self._as_typed(index)
            pages.append(f"#pagebreak(weak: true)\n{''.join(parts)}")
        return "".join(pages)

    def _as_typed(self, index: int) -> str:
        tex = " ".join(self._formulas[index][0].split())
        page = self._page.removesuffix(".html")
        report(f"{page}: the PDF cannot set this formula, and shows its TeX: {tex}")
        return f"#raw({_string(tex)})"

    def _mark(self, name: str) -> str:
        """Return an anchor for links, unless the page has used that name before."""
        place = f"{self._page}#{name}"
        if place in self._marked:
            return ""
        self._marked.add(place)
        return f"#anchor({_string(place)});"

    def _in(self, element: Tag) -> str:
        return "".join(
            self._element(child) if isinstance(child, Tag) else _escape(str(child))
            for child in element.children
            if isinstance(child, Tag) or type(child) is NavigableString  # no comments
        )

    def _element(self, element: Tag) -> str:
        mark = self._mark(str(element["id"])) if element.has_attr("id") else ""
        name, classes = element.name, element.get_attribute_list("class")
        if "math" in classes:
            return mark + self._formula(element)
        if "page-interactive" in classes:
            text = f"This figure is interactive on the site. {element['aria-label']}"
            return f"{mark}#aside[{_escape(text)}];"
        match name:
            case "h1" | "h2" | "h3" | "h4" | "h5" | "h6":
                return f"{mark}#heading(level: {name[1]})[{self._in(element)}];"
            case "pre":
                python = element.find_parent(class_=re.compile("highlight-.*python"))
                language = '"python"' if python else "none"
                code = _string(element.text.rstrip())
                return f"{mark}#raw({code}, block: true, lang: {language});"
            case "code":
                return f"{mark}#raw({_string(element.text)});"
            case "ul" | "ol":
                items = element.find_all("li", recursive=False)
                start = f"start: {element.get('start', '1')}, " if name == "ol" else ""
                content = ", ".join(f"[{self._element(item)}]" for item in items)
                return f"{mark}#{'enum' if start else 'list'}({start}{content});"
            case "table":
                return mark + self._table(element)
            case "img":
                return mark + self._image(element)
            case "a" if "image-reference" not in classes:
                return mark + self._link(element)
            case "br":
                return "#linebreak();"
        styles = [v for k, v in _STYLES.items() if k == name or k[1:] in classes]
        if styles:
            return f"#{styles[-1]}[{mark}{self._in(element)}];"
        text = mark + self._in(element)
        return f"\n\n{text}\n\n" if name in _BLOCKS else text

    def _formula(self, element: Tag) -> str:
        number = element.select_one(".eqno")
        label = number.extract().text if number else ""
        tex = re.sub(r"^\\[(\[]|\\[)\]]$", "", element.text.strip())
        self._formulas.append((tex, element.name == "div"))
        formula = _FORMULA.format(len(self._formulas) - 1)
        if element.name == "div":
            return f"#formula({_string(label)}, $ {formula} $);"
        return f"${formula}$"

    def _table(self, table: Tag) -> str:
        caption = f"[{self._element(table.caption)}]" if table.caption else "none"
        rows = [row.select("th, td") for row in table.select("tr")]
        sides = [
            "right" if "text-right" in cell.get_attribute_list("class") else "left"
            for cell in rows[0]
        ]
        cells = [f"[{self._in(cell).strip()}]" for row in rows for cell in row]
        return f"#grid-of({caption}, ({', '.join(sides)},), {', '.join(cells)});"

    def _image(self, image: Tag) -> str:
        file = self._site / self._resolve(str(image["src"]))
        name = f"{file.stem}.pdf"
        if not (self._folder / name).exists():
            if not file.is_file():  # it is on another host
                return _escape(str(image.get("alt", "")))
            name = Path(shutil.copy(file, self._folder)).name
        width = re.search(r"width: (\d+)px", str(image.get("style", "")))
        alt = _string(str(image.get("alt", "")))
        return f"#picture({_string(name)}, {width[1] if width else 'none'}, {alt});"

    def _link(self, link: Tag) -> str:
        url, text = urlsplit(str(link.get("href", ""))), self._in(link)
        if url.scheme:
            return f"#link({_string(url.geturl())})[{text}];"
        place = f"{self._resolve(url.path)}#{unquote(url.fragment)}"
        return (
            f"#link(label({_string(place)}))[{text}];"
            if place in self._places
            else text
        )

    def _resolve(self, path: str) -> str:
        beside = posixpath.join(posixpath.dirname(self._page), unquote(path))
        return posixpath.normpath(beside) if path else self._page


def _escape(text: str) -> str:
    return re.sub(r"[!-/:-@[-`{-~]", r"\\\g<0>", re.sub(r"[ \t\r\n]+", " ", text))


def _string(text: str) -> str:
    return json.dumps(re.sub(r"[\0-\10\13-\37]", "", text), ensure_ascii=False)
