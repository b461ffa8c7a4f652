"""Writes an executed chapter as one web page that needs no other file."""

import base64
import html
import mimetypes
import re
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from bagdens._common.version import __version__
from bagdens_builder.editions import answers
from bagdens_builder.editions.notebook import PREAMBLE
from bagdens_builder.progress import report

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{style}</style>
</head>
<body>
<article>
{body}
<footer>Run with bagdens {version}.</footer>
</article>
<script>MathJax = {{options: {{enableMenu: false}}}};</script>
<script>{mathjax}</script>
</body>
</html>
"""


def to_html(notebook: NotebookNode) -> str:
    """Return the page of a chapter that `notebook.readable` has made plain."""
    places = {answers.ANSWER, answers.CHECK}
    return page(
        "\n".join(cell(c) for c in notebook.cells if not answers.tags(c) & places)
    )


def title_of(body: str) -> str:
    """Return the text of the first heading in some HTML."""
    heading = re.search("<h1>(.*?)</h1>", body)
    return re.sub("<.*?>", "", heading[1]) if heading else "bagdens"


def page(body: str) -> str:
    """Return a whole page, with the style and the script that `body` needs."""
    style = (files(__package__) / "handout.css").read_text(encoding="utf-8")
    # This form of MathJax draws its own letters, so it loads no font.
    mathjax = files("sphinx-mathjax-offline") / "static/mathjax/tex-svg-full.js"
    return _PAGE.format(
        title=title_of(body),
        version=__version__,
        style=style + HtmlFormatter().get_style_defs("pre"),
        body=body,
        mathjax=mathjax.read_text(encoding="utf-8").replace("</script", r"<\/script"),
    )


def _formula(tex: str, options: dict[str, Any]) -> str:
    left, right = "[]" if options["display_mode"] else "()"
    return f"\\{left}{html.escape(tex)}\\{right}"


def _colour(code: str, language: str, attributes: str = "") -> str:
    if language != "python":
        return html.escape(code)
    return highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))


_MARKDOWN = (
    MarkdownIt("commonmark", {"highlight": _colour})
    .enable("table")
    .use(dollarmath_plugin, renderer=_formula, allow_labels=False, double_inline=True)
)


def markdown(text: str) -> str:
    """Return ordinary Markdown as HTML."""
    return _MARKDOWN.render(text)


def cell(cell: NotebookNode, folder: Path | None = None) -> str:
    """Return a cell as HTML, with its attached pictures and those in `folder`."""
    if cell.cell_type == "raw":
        return f"<pre>{html.escape(cell.source)}</pre>"
    if cell.cell_type != "code":
        return re.sub(
            r'(<img [^>]*?src=")([^"]+)',
            lambda image: image[1] + _embedded(image[2], cell, folder),
            markdown(cell.source),
        )
    tags = answers.tags(cell)
    if tags & {PREAMBLE, "remove-cell"} or not cell.source:
        return ""
    code = f'<pre class="input">{_colour(cell.source, "python")}</pre>'
    if "remove-input" in tags:
        code = ""
    elif cell.metadata.get("jupyter", {}).get("source_hidden"):
        code = f'<details class="code"><summary>Code</summary>{code}</details>'
    return code + outputs(cell)


def _embedded(address: str, cell: NotebookNode, folder: Path | None) -> str:
    name = unquote(html.unescape(address))
    attached = cell.get("attachments", {}).get(name.removeprefix("attachment:"), {})
    for kind, content in attached.items():
        return f"data:{kind};base64,{content}"
    if folder is None or urlsplit(name).scheme:
        return address
    kind = mimetypes.guess_type(name)[0] or ""
    if not (kind.startswith("image/") and (folder / name).is_file()):
        report(f"The page lacks a picture, since there is no image {folder / name}")
        return address
    return (
        f"data:{kind};base64,{base64.b64encode((folder / name).read_bytes()).decode()}"
    )


def outputs(cell: NotebookNode) -> str:
    """Return what a cell showed, as HTML."""
    return "".join(map(_output, cell.outputs))


def _output(output: NotebookNode) -> str:
    if output.output_type == "error":
        message = html.escape(f"{output.ename}: {output.evalue}")
        return f'<pre class="error">{message}</pre>'
    data = output.get("data", {})
    for kind in data.keys() & {"image/png", "image/jpeg"}:
        alt = html.escape(data.get("text/plain", ""))
        width = output.metadata.get(kind, {}).get("width", "")
        return (
            f'<img alt="{alt}" width="{width}" src="data:{kind};base64,{data[kind]}">'
        )
    if "text/markdown" in data:
        return markdown(data["text/markdown"])
    if markup := data.get("text/html") or data.get("image/svg+xml"):
        return markup
    if "text/latex" in data:
        return markdown(data["text/latex"])
    return f"<pre>{html.escape(output.get('text') or data.get('text/plain', ''))}</pre>"
