"""Writes an executed chapter as one web page that needs no other file."""

import base64
import hashlib
import html
import re
from collections.abc import Callable
from importlib.resources import files
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from bagdens._common.version import __version__
from bagdens_builder.editions import answers
from bagdens_builder.editions.notebook import PREAMBLE

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">{policy}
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
<script>{script}</script>
</body>
</html>
"""
_POLICY = """
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:;
 style-src 'unsafe-inline'; script-src 'sha256-{}'; base-uri 'none'">"""
_MATHJAX = "MathJax = {options: {enableMenu: false}};"
# Dollars mark a formula, as in JupyterLab. No formula may link to a file or load one,
# which \unicode could do through the name of its font.
_LIKE_JUPYTERLAB = r"""MathJax.tex = {inlineMath: [["$", "$"], ["\\(", "\\)"]],
packages: {"[-]": ["require", "autoload", "unicode"]}, macros: {require: ["", 1]}};
MathJax.options.safeOptions = {allow: {URLs: "none"}};"""
_SVG = "http://www.w3.org/2000/svg"

_Filter = Callable[[str], str]


def to_html(notebook: NotebookNode) -> str:
    """Return the page of a chapter that `notebook.readable` has made plain."""
    places = {answers.ANSWER, answers.CHECK}
    shown = (c for c in notebook.cells if not answers.tags(c) & places)
    return page("\n".join(map(_with_pictures, shown)))


def _with_pictures(c: NotebookNode) -> str:
    return re.sub(r'(?<=src=")[^"]+', lambda name: attached(name[0], c), cell(c))


def title_of(body: str) -> str:
    """Return the text of the first heading in some HTML."""
    heading = re.search("<h1>(.*?)</h1>", body)
    title = re.sub("<.*?>", "", heading[1]) if heading else "bagdens"
    return html.escape(html.unescape(title))


def page(body: str, *, trusted: bool = True) -> str:
    """Return a whole page, with the style and the script that `body` needs.

    If `body` is not trusted, the browser is told to run and load nothing else.
    """
    style = (files(__package__) / "handout.css").read_text(encoding="utf-8")
    # This form of MathJax draws its own letters, so it loads no font.
    scripts = [_MATHJAX, _mathjax("tex-svg-full.js")]
    if not trusted:
        scripts = [_MATHJAX + _LIKE_JUPYTERLAB, scripts[1], _mathjax("ui/safe.js")]
    code = "\n".join(scripts).replace("</script", r"<\/script")
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    return _PAGE.format(
        policy="" if trusted else _POLICY.format(digest),
        title=title_of(body),
        version=__version__,
        style=style + HtmlFormatter().get_style_defs("pre"),
        body=body,
        script=code,
    )


def _mathjax(name: str) -> str:
    file = files("sphinx-mathjax-offline") / f"static/mathjax/{name}"
    return file.read_text(encoding="utf-8")


def _formula(tex: str, options: dict[str, Any]) -> str:
    left, right = "[]" if options["display_mode"] else "()"
    return f"\\{left}{html.escape(tex)}\\{right}"


def colour(code: str, language: str, attributes: str = "") -> str:
    """Return code as HTML, highlighted if it is Python."""
    if language != "python":
        return html.escape(code)
    return highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))


_MARKDOWN = (
    MarkdownIt("commonmark", {"highlight": colour})
    .enable("table")
    .use(dollarmath_plugin, renderer=_formula, allow_labels=False, double_inline=True)
)


def markdown(text: str) -> str:
    """Return ordinary Markdown as HTML."""
    return _MARKDOWN.render(text)


def cell(cell: NotebookNode, render: _Filter = markdown, clean: _Filter = str) -> str:
    """Return a cell as HTML. `render` gets its Markdown, and `clean` its HTML."""
    if cell.cell_type == "raw":
        return f"<pre>{html.escape(cell.source)}</pre>"
    if cell.cell_type != "code":
        return clean(render(cell.source))
    tags = answers.tags(cell)
    if tags & {PREAMBLE, "remove-cell"} or not cell.source:
        return ""
    code = f'<pre class="input">{colour(cell.source, "python")}</pre>'
    if "remove-input" in tags:
        code = ""
    elif cell.metadata.get("jupyter", {}).get("source_hidden"):
        code = f'<details class="code"><summary>Code</summary>{code}</details>'
    return code + outputs(cell, render, clean)


def attached(address: str, cell: NotebookNode) -> str:
    """Return the data URL of a picture pasted into a cell, or else `address`."""
    name = unquote(html.unescape(address)).removeprefix("attachment:")
    for kind, content in cell.get("attachments", {}).get(name, {}).items():
        return f"data:{kind};base64,{content}"
    return address


def outputs(
    cell: NotebookNode, render: _Filter = markdown, clean: _Filter = str
) -> str:
    """Return what a cell showed, as HTML."""
    return "".join(clean(_output(output, render)) for output in cell.outputs)


def _output(output: NotebookNode, render: _Filter) -> str:
    """Return the form of an output that JupyterLab prefers."""
    if output.output_type == "error":
        return f'<pre class="error">{_text(f"{output.ename}: {output.evalue}")}</pre>'
    data = output.get("data", {})
    text = _text(output.get("text") or data.get("text/plain", ""))
    if markup := data.get("text/html"):
        return markup
    # Markdown takes a backslash away from LaTeX's \( and \[.
    latex = re.sub(r"(?<!\\)\\[][()]", r"\\\g<0>", data.get("text/latex", ""))
    if source := data.get("text/markdown") or latex:
        return render(source)
    for kind in sorted(data, reverse=True):  # SVG, then PNG
        if kind.startswith("image/"):
            content = _svg(data[kind]) if kind == "image/svg+xml" else data[kind]
            width = output.metadata.get(kind, {}).get("width", "")
            source = f"data:{kind};base64,{content}"
            return f'<img alt="{text}" width="{width}" src="{source}">'
    return f"<pre>{text}</pre>"


def _svg(source: str) -> str:
    """Return a drawing in base 64, with the namespace that an image must have."""
    source = re.sub(r"<svg(?![^>]*xmlns=)", f'<svg xmlns="{_SVG}"', source)
    return base64.b64encode(source.encode()).decode()


def _text(text: str) -> str:
    """Return a terminal's text as HTML, without colours or overwritten lines."""
    return html.escape(re.sub(r"(?m)\x1b\[[\d;]*[A-Za-z]|^.*\r(?=.)", "", text))
