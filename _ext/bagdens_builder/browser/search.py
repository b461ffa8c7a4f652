"""Lists the places of a site that a search can lead to. `search.js` ranks them.

Sphinx's own index knows which page holds a word, but not where, and our pages are long.
"""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

# Solutions are left out so that a snippet gives no answer away.
_UNREAD = (
    "script, noscript, .headerlink, .toctree-wrapper, .solution, details.hide, "
    ".page-parameters, .page-table > p, .citation > .label"
)
_PLACES = "section[id], dl.py:has(> dt[id]), .citation[id]"
_NOT_PROSE = "pre, table, dl.field-list, .admonition-title, figcaption"
_ABBREVIATION = re.compile(r"\(([A-Z]{2,})\)")
_BLOCKS = "p, li, dt, dd, td, th, pre, div, caption"


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Write the index as a script, which a site opened from a folder can load too."""
    if error or app.builder.name != "html":
        return
    found: list[dict[str, Any]] = []
    for page in app.env.collect_relations():  # in the order of reading
        url = app.builder.get_target_uri(page)
        text = Path(app.outdir, f"{page}.html").read_text(encoding="utf-8")
        if article := BeautifulSoup(text, "html.parser").article:
            found += reversed(list(_places(article, url)))
    script = f"const places = {json.dumps(found, separators=(',', ':'))};"
    Path(app.outdir, "_static", "places.js").write_text(script, encoding="utf-8")


def _places(article: Tag, url: str) -> Iterator[dict[str, Any]]:
    """Yield each section, documented object and reference, from the last one back."""
    for element in article.select(_UNREAD):
        element.extract()
    for formula in article.select(".math"):
        formula.string = _in_plain_text(formula.text)
    for block in article.select(_BLOCKS):
        block.append(" ")
    page = _text(article.h1)
    # Each is taken out in turn, so that what holds it keeps only its own text.
    for place in reversed(article.select(_PLACES)):
        place.extract()
        anchor = place.dt["id"] if place.dt and place.name == "dl" else place["id"]
        head = place.find(re.compile(r"^(h\d|dt)$"), recursive=False)
        title = _text(head and head.extract())
        rest = " ".join(_text(part.extract()) for part in place.select(_NOT_PROSE))
        prose = _text(place)
        # A term is stressed where it is defined, but so is a heading within a line.
        terms = [_text(term) for term in place.select("strong, em")]
        terms = [term for term in terms if not term.endswith(".")]
        yield {
            "url": f"{url}#{anchor}",
            "page": page,
            "title": anchor if place.name == "dl" else title,
            "terms": terms + _ABBREVIATION.findall(prose),
            "prose": prose,
            "rest": rest,
        }


def _text(element: Any) -> str:
    return " ".join(element.text.split()) if element else ""


def _in_plain_text(formula: str) -> str:
    """Return a formula if it can be read without typesetting, or else an ellipsis."""
    text = re.sub(r"^\\\(|\\\)$", "", formula.strip())
    # HTML has TeX's names for the Greek letters and many signs.
    text = re.sub(r"\\([A-Za-z]+)", lambda name: html.unescape(f"&{name[1]};"), text)
    return "…" if re.search(r"[\\{}^_&;]", text) else text
