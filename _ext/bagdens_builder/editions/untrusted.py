"""Shows a student's Markdown and outputs as JupyterLab does, and makes them inert."""

import base64
import html
import mimetypes
import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nh3
from linkify_it import LinkifyIt
from markdown_it import MarkdownIt
from mdit_py_plugins.tasklists import tasklists_plugin
from nbformat import NotebookNode
from pygments.token import STANDARD_TYPES

from bagdens_builder.editions import handout
from bagdens_builder.progress import report


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return True  # `clean` judges every address, and keeps a pasted SVG


_MARKDOWN = _Markdown("gfm-like", {"highlight": handout.colour}).use(tasklists_plugin)
# A bare link starts with its scheme or "www.", so that "fit.py" is none.
_MARKDOWN.linkify = LinkifyIt({"www.": {"validate": r"^\S*[\w/]"}})
_MARKDOWN.linkify.set({"fuzzy_link": False})

# What Markdown must not touch: an escaped dollar, a formula, or a mark like ours.
# A formula ends at its closing sign, outside braces and code, within its paragraph.
_TEX = r"(?>\\[{}$]|\{[^{}\n]*\}|`[^`\n]+`|(?!\n\s*(?:\n|```|~~~)).)*?"
_FORMULA = re.compile(
    rf"""(?P<code> ^[ ]*(?P<fence>```+|~~~+)[^`\n]*\n .*? ^[ ]*(?P=fence)
                 | (?<![\\`])(?P<ticks>`++)[^\n]*?[^`\n](?P=ticks)(?!`) )
    | (?P<dollars>\$\$?+) {_TEX} (?P=dollars)
    | \\begin(?P<name>\{{[a-zA-Z]*\*?\}}) {_TEX} \\end(?P=name)
    | \\\\\( {_TEX} \\\\\) | \\\\\[ {_TEX} \\\\\] | \\\$ | @@\d+@@""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)

# Without the tags that surround a cell, no end tag in it can close the cell.
_TAGS = nh3.ALLOWED_TAGS - {"article", "section"} | {
    "font",
    "input",
    "textarea",
    "tfoot",
}
_ATTRIBUTES = nh3.ALLOWED_ATTRIBUTES | {
    "*": {"align", "checked", "color", "id", "open", "size", "style", "title", "type"}
}
_CLASSES = {
    "span": {*STANDARD_TYPES.values()},
    "code": {"language-python"},
    "pre": {"error"},
    "div": {"alert"},
}
_PREFIX = "user-"  # of a student's ids, which must not take the page's own


def markdown(text: str) -> str:
    """Return Markdown as HTML, with its formulas as typed, for MathJax to find."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        # Markdown writes MathJax's \( and \[ with two backslashes.
        tex = re.sub(r"^\\(\\[(\[].*)\\(\\.)$", r"\1\2", match[0], flags=re.DOTALL)
        # This MathJax breaks a line only inside an environment.
        if match["dollars"] == "$$" and r"\\" in tex and r"\begin" not in tex:
            tex = f"$$\\displaylines{{{tex[2:-2]}\n}}$$"
        formulas.append(html.escape(tex))
        return f"@@{len(formulas) - 1}@@"

    markup = _MARKDOWN.render(_FORMULA.sub(set_aside, text))
    marks = {f"@@{number}@@": tex for number, tex in enumerate(formulas)}
    return re.sub(r"@@\d+@@", lambda mark: marks.get(mark[0], mark[0]), markup)


def clean(markup: str, cell: NotebookNode, folder: Path) -> str:
    """Return HTML that runs nothing, loads nothing and stays in its own box."""

    def attribute(tag: str, name: str, value: str) -> str | None:
        if name == "src":
            return _picture(handout.attached(value, cell), folder)
        if name == "href":
            link = re.sub("^#", f"#{_PREFIX}", re.sub(r"^(?=www\.)", "http://", value))
            return None if urlsplit(link.partition("/")[0]).scheme == "data" else link
        # A style can load a file only through a function, such as url().
        if name == "style" and re.search(r"(?<!rgb|hsl)(?<!rgba|hsla|calc)\(", value):
            return None
        return value

    # An interactive figure needs a script, so its description takes its place.
    markup = re.sub(
        r'<iframe [^>]*?title="([^"]*)"[^>]*>', r"<p>\1</p><iframe>", markup
    )
    inert = nh3.clean(
        markup,
        tags=_TAGS,
        attributes=_ATTRIBUTES,
        attribute_filter=attribute,
        allowed_classes=_CLASSES,
        set_tag_attribute_values={"input": {"disabled": ""}},
        url_schemes={"attachment", "data", "http", "https", "mailto"},
        id_prefix=_PREFIX,
    )
    return f'<section class="cell">{inert}</section>'


def _picture(address: str, folder: Path) -> str | None:
    """Return an image as a data URL, unless it lies outside `folder`."""
    if address.startswith("data:"):
        return address
    folder = folder.resolve()
    file = Path(os.path.normpath(folder / unquote(address)))
    kind = mimetypes.guess_type(file.name)[0] or ""
    # The name is judged first, since on Windows it may be that of another host.
    found = file.is_relative_to(folder) and os.path.isfile(file)
    if found and file.resolve().is_relative_to(folder) and kind.startswith("image/"):
        return f"data:{kind};base64,{base64.b64encode(file.read_bytes()).decode()}"
    report(f"The page lacks {unquote(address)!r}, which is no image in {folder}")
    return None
