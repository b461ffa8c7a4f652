"""Typesets a built site as one PDF, with the site's own numbers and references.

Pandoc writes the site's articles as Typst, which sets them by the rules in book.typ.
Formulas, images, anchors and styles go into an article as ready-made Typst, which
the filter pdf.lua hands on.
"""

import base64
import json
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

import typst
from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode

from bagdens._common.version import __version__
from bagdens_builder.editions import formulas, pandoc
from bagdens_builder.progress import report
from bagdens_builder.source import read_mapping
from bagdens_builder.toc import list_pages
from bagdens_builder.written import SEAL

_TEMPLATE = Path(__file__).with_name("book.typ").read_text(encoding="utf-8")
_FILTER = Path(__file__).with_name("pdf.lua")

_SPAN = re.compile("</?span[^>]*>")
_SCREEN_ONLY = (
    "script, style, iframe, svg, .headerlink, details.hide, .page-table > p, "
    ".toctree-wrapper, .citation > .label, .citation > .backrefs, .colon"
)
# The function of Typst, or of book.typ, that sets a tag or class; the last match wins.
_STYLES = {
    "cite": "emph",
    "th": "strong",
    ".admonition": "aside",
    ".admonition-title": "term",
    ".caption-number": "numbered",
    ".citation": "reference",
    ".page-parameters": "caption",
    ".rubric": "term",
    ".sig": "signature",
    ".solution": "solution",
}
# Pandoc would give other attributes a meaning that they do not have on the site.
_ATTRIBUTES = {"colspan", "data-typst", "href", "rowspan", "start"}


def make_pdf(
    source: Path, site: Path, chapters: Iterable[NotebookNode], edition: str
) -> bytes:
    """Return the PDF of the site that was rendered from `source`, ready to seal."""
    folder = source.with_name("pdf")
    folder.mkdir()
    for name, figure in _vector_figures(chapters):
        (folder / f"{name}.pdf").write_bytes(figure)
    config = read_mapping(source / "_config.yml")
    paths = list_pages(source, without=config.get("parts_not_in_pdf") or ())
    pages = [path.relative_to(source).with_suffix(".html").as_posix() for path in paths]
    articles = {page: _read_article(site / page) for page in pages}
    sphinx = config.get("sphinx", {}).get("config", {})
    macros = sphinx.get("mathjax3_config", {}).get("tex", {}).get("macros", {})
    _set_formulas(articles, macros)
    _link(articles)
    for page, article in articles.items():
        _set_images(article, (site / page).parent, folder)
        _set_styles(article)
    html = "".join(map(str, articles.values()))
    body = pandoc.convert(html, "html-auto_identifiers", "typst", f"-L{_FILTER}")

    footer = sphinx.get("html_theme_options", {}).get("extra_footer", "")
    details = {
        "title": config.get("title", ""),
        "author": config.get("author", ""),
        "edition": f"Version {__version__}"
        + (", student edition" if edition == "student" else ""),
        "notice": re.sub("<.*?>", "", footer),
    }
    arguments = ", ".join(f"{k}: {_string(str(v))}" for k, v in details.items())
    parts = formulas.DEFINITIONS, _TEMPLATE, f"#show: book.with({arguments})", body
    main = folder / "book.typ"
    main.write_text("\n".join(parts), encoding="utf-8")
    try:
        pdf = typst.compile(str(main))
    except RuntimeError as error:
        cause = getattr(error, "diagnostic", error)
        raise ValueError(
            f"the site is built, but Typst could not set the PDF: {cause}"
        ) from None
    # A comment after the table of offsets moves none of them.
    body_and_table, last, offset = pdf.rpartition(b"startxref")
    return body_and_table + f"%{SEAL}\n".encode() + last + offset


def _vector_figures(chapters: Iterable[NotebookNode]) -> Iterable[tuple[str, bytes]]:
    for cell in (cell for chapter in chapters for cell in chapter.cells):
        for output in cell.get("outputs", []):
            element = output.get("metadata", {}).get("bagdens", {})
            if element.get("pdf"):
                yield element["name"], base64.b64decode(element["pdf"])


def _read_article(file: Path) -> Tag:
    """Return what a page of the site has to print."""
    html = file.read_text(encoding="utf-8")
    # Parsing is slow, so the page's frame and the highlighting of its code go first.
    html = html[html.index("<article") : html.rindex("</article>")]
    html = re.sub("(?s)<pre>.*?</pre>", lambda pre: _SPAN.sub("", pre[0]), html)
    article = BeautifulSoup(html, "html.parser").find_all("article")[0]
    for element in article.select(_SCREEN_ONLY):
        element.extract()
    for figure in article.find_all(class_="page-interactive"):
        figure.name, alt = "blockquote", figure["aria-label"]
        figure.string = f"This figure is interactive on the site. {alt}"
    return article


def _link(articles: Mapping[str, Tag]) -> None:
    """Point links at anchors in the PDF, and unlink those whose target is left out."""
    targets: dict[tuple[str, str], Tag] = {}
    for page, article in articles.items():
        targets[page, ""] = article
        for element in article.find_all(id=True):
            targets.setdefault((page, str(element["id"])), element)
    labels: dict[tuple[str, str], str] = {}
    for page, article in articles.items():
        for link in article.find_all("a"):
            url = urlsplit(str(link.get("href", "")))
            if url.scheme:
                continue
            place = unquote(urljoin(page, url.path)), unquote(url.fragment)
            if place in targets:
                link["href"] = "#" + labels.setdefault(place, f"place-{len(labels)}")
            else:
                link.name = "span"
    for place, label in labels.items():
        anchor, target = _typst(f"#anchor(<{label}>);"), targets[place]
        # Inside, it stays on its target's page, but not every element has room for it.
        if target.name in ("article", "dd", "div", "dt", "figure", "li", "td"):
            target.insert(0, anchor)
        else:
            target.insert_before(anchor)


def _set_formulas(articles: Mapping[str, Tag], macros: Mapping[str, Any]) -> None:
    """Put in each formula as Typst, or as it was typed if it cannot be set."""
    found, expanded = [], []
    for page, article in articles.items():
        elements = article.find_all(class_="math")
        numbers = [_take_number(element) for element in elements]
        found += [(page, *pair) for pair in zip(elements, numbers, strict=True)]
        typed = [formulas.bare(element.text) for element in elements]
        expanded += formulas.expand_macros(typed, macros)
    written = formulas.to_typst(expanded)
    for (page, element, number), code in zip(found, written, strict=True):
        if code is None:
            tex = " ".join(formulas.bare(element.text).split())
            name = page.removesuffix(".html")
            report(f"{name}: the PDF cannot set this formula, and shows its TeX: {tex}")
            code = f"#raw({_string(tex)})"
        displayed = f"#formula({_string(number)}, $ {code} $);"
        element.clear()
        element.append(_typst(displayed if element.name == "div" else f"${code}$"))


def _take_number(formula: Tag) -> str:
    number = formula.find(class_="eqno")
    return number.extract().text if number else ""


def _set_images(article: Tag, base: Path, folder: Path) -> None:
    """Put in each image, as the drawing in `folder` if there is one of its name."""
    for image in article.find_all("img"):
        file, alt = base / unquote(str(image["src"])), str(image.get("alt", ""))
        name = f"{file.stem}.pdf"
        if not (folder / name).exists():
            if not file.is_file():  # it is on another host
                image.replace_with(alt)
                continue
            name = Path(shutil.copy(file, folder)).name
        width = re.search(r"width: (\d+)px", str(image.get("style", "")))
        arguments = _string(name), width[1] if width else "none", _string(alt)
        image.replace_with(_typst(f"#picture({', '.join(arguments)});"))


def _set_styles(article: Tag) -> None:
    """Turn the site's classes into calls of Typst, or attributes that Pandoc reads."""
    python = article.select("[class*=highlight-][class*=python] pre")
    for element in article.find_all():
        name, classes = element.name, element.get_attribute_list("class")
        if styles := [v for k, v in _STYLES.items() if k == name or k[1:] in classes]:
            element.insert(0, _typst(f"#{styles[-1]}["))
            element.append(_typst("];"))
        element.attrs = {k: v for k, v in element.attrs.items() if k in _ATTRIBUTES}
        if name in ("td", "th"):
            element["align"] = "right" if "text-right" in classes else "left"
            if len(paragraphs := element.find_all("p")) == 1:
                paragraphs[0].unwrap()  # Typst sets bare text faster
    for code in python:
        code["class"] = "python"
    article.insert(0, _typst("#pagebreak(weak: true);"))


def _typst(code: str) -> Tag:
    return Tag(name="span", attrs={"data-typst": code})


def _string(text: str) -> str:
    return json.dumps(re.sub(r"[\0-\10\13-\37]", "", text), ensure_ascii=False)
