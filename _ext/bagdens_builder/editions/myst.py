"""Finds the blocks of a MyST text as the site does, and rewrites them."""

import fnmatch
import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import yaml
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.footnote import footnote_plugin
from mdit_py_plugins.front_matter import front_matter_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin

from bagdens.book import _roles

# The rules of MyST's parser for blocks. The parser itself would bring in Sphinx.
_PARSER = (
    MarkdownIt("commonmark", {"inline_definitions": True})
    .enable("table")
    .use(front_matter_plugin)
    .use(myst_block_plugin)
    .use(footnote_plugin)
    .use(dollarmath_plugin)
    .use(colon_fence_plugin)
    .use(amsmath_plugin)
    .disable(["footnote_tail", "inline"])
)
BIBLIOGRAPHY = "directive:bibliography"  # among the names, if a page has that directive

_CODE = ("code", "code-block", "code-cell", "sourcecode", "eval-rst")
_UNTITLED = ("container", "div", "grid", "only", "raw", "tab-set")


@dataclass
class Block:
    """A part of a text that is more than a paragraph.

    `name` is a directive's, or "#" for a heading, "=" for a target, "%" for a
    comment, "+" for a break or front matter, "[" for the definition of a footnote or
    a link, and "`" for plain code. `start` and `end` count lines.
    """

    name: str
    start: int
    end: int
    argument: str = ""
    body: str = ""
    options: dict[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return self.options.get("label") or self.options.get("name", "")

    @property
    def is_literal(self) -> bool:
        return self.name in ("`", "math", "csv-table", *_CODE)


def blocks(text: str) -> Iterator[Block]:
    """Yield a text's blocks, but not those inside a directive."""
    tokens = _PARSER.parse(text)
    for index, token in enumerate(tokens):
        start, end = token.map or (0, 0)
        directive = re.fullmatch(r"\{([\w:-]+)\}\s*(.*)", token.info.strip())
        match token.type:
            case "fence" | "colon_fence" if directive:
                options, body = _split_options(token.content)
                yield Block(directive[1], start, end, directive[2], body, options)
            case "fence" | "code_block":
                yield Block("`", start, end)
            case "math_block" | "math_block_label" | "amsmath":
                yield Block(
                    "math", start, end, "", token.content, {"label": token.info}
                )
            case "heading_open":
                marks = "#" * int(token.tag[1])
                yield Block("#", start, end, marks, tokens[index + 1].content)
            case "myst_target":
                yield Block("=", start, end, token.content)
            case "myst_line_comment":
                yield Block("%", start, end)
            case "myst_block_break" | "front_matter":
                yield Block("+", start, end)
            case "footnote_reference_open":
                yield Block("[", start, end, f"^{token.meta['label']}")
            case "definition":
                yield Block("[", start, end, token.meta["label"])


def nested_blocks(text: str, offset: int = 0) -> Iterator[Block]:
    """Yield a text's blocks at any depth, each directive before those inside it."""
    for block in blocks(text):
        yield replace(block, start=block.start + offset, end=block.end + offset)
        if block.name[0].isalpha() and not block.is_literal:
            body_start = block.end - 1 - block.body.count("\n")
            yield from nested_blocks(block.body, offset + body_start)


def _split_options(content: str) -> tuple[dict[str, str], str]:
    if fenced := re.match(r"---\n(.*?)\n---\n", content, re.DOTALL):
        options = yaml.load(fenced[1], yaml.BaseLoader)
        return options, content[fenced.end() :]
    options = {}
    while option := re.match(r" *:([\w-]+):(?: +(.*))?(\n|$)", content):
        options[option[1]] = (option[2] or "").strip().strip('"')
        content = content[option.end() :]
    return options, content


class Writer:
    """Writes a page as ordinary Markdown, numbering its items as the site does.

    It adds the labels that it meets to `names`, so a first pass over the book
    lets a second one resolve every reference.
    """

    def __init__(
        self, page: str, chapter: int | None, counts: Counter, names: dict[str, str]
    ) -> None:
        self._page, self._chapter, self._counts = page, chapter, counts
        self.names = names
        self.exercise = self.label = ""  # of the last exercise written
        self._targets: list[str] = []

    def number(self, kind: str, label: str = "") -> str:
        """Return the name of the next item of a kind: "Figure 2.1", or "(2.1)"."""
        self._counts[kind] += 1
        number = ".".join(str(n) for n in (self._chapter, self._counts[kind]) if n)
        return self._name(f"{kind} {number}" if kind else f"({number})", label)

    def _name(self, name: str, label: str) -> str:
        for target in filter(None, [label, *self._targets]):
            self.names[target] = name
        self._targets = []
        return name

    def write(self, text: str) -> str:
        """Return a MyST text as Markdown."""
        lines, parts, done = text.split("\n"), [], 0
        for block in blocks(text):
            if block.name == "[":
                continue
            parts.append(self._prose(lines[done : block.start]))
            done = block.end
            if block.name == "`":
                parts.append("\n".join(lines[block.start : done]))
                continue
            # A block in a list or a quotation stays in it.
            margin = re.sub(r"[^ >].*", "", lines[block.start])
            parts.append(_indent(self._block(block), margin))
        parts.append(self._prose(lines[done:]))
        return "\n\n".join(part.strip("\n") for part in parts if part.strip(" >\n"))

    def _prose(self, lines: list[str]) -> str:
        # A definition follows its term on a new line.
        return _roles.plain(re.sub(r"\n: ", "  \n", "\n".join(lines)), self.names)

    def _block(self, block: Block) -> str:
        name, title = block.name, _roles.plain(block.argument, self.names)
        match name:
            case "=":
                self._targets.append(block.argument)
                return ""
            case "#":
                return self._heading(block)
            case "math":
                return self._formula(block)
            case "solution-start":
                return _fold("Solution")
            case "solution-end":
                return "</details>"
            case "bibliography":
                self.names[BIBLIOGRAPHY] = "*Bibliography*"
                return ""
            case "%" | "+" | "exercise-end" | "index":
                return ""
            case "reuse":
                return self._reuse(block.argument)
            case _ if name in _CODE:
                return fence(block.body, block.argument)
            case "figure" | "table" | "list-table" | "csv-table":
                kind = "Figure" if name == "figure" else "Table"
                head = f"**{self.number(kind, block.label)}.**" if title else ""
                title = (
                    f"![]({title})\n\n{head}" if kind == "Figure" else f"{head} {title}"
                )
                return f"{title}\n\n{self.write(block.body)}"
            case "image":
                return f"![{block.options.get('alt', '')}]({title})"
            case _ if name in _UNTITLED:
                return self.write(block.body)
        return self._box(block, title)

    def _box(self, block: Block, title: str) -> str:
        """Write a theorem, an exercise, a note or any other titled block."""
        kind = block.name.removeprefix("prf:").removesuffix("-start").capitalize()
        if kind == "Solution":
            title = kind
        elif block.name.startswith(("prf:", "exercise")) and kind != "Proof":
            if "nonumber" not in block.options:
                kind = self.number(kind, block.label)
            title = f"{kind} ({title})" if title else kind
            if block.name.startswith("exercise"):
                self.exercise, self.label = kind, block.label
        else:
            title = self._name(
                title or kind.replace("Seealso", "See also"), block.label
            )
        body = self.write(block.body)
        if kind in (
            "Solution",
            "Dropdown",
            "Toggle",
        ) or "dropdown" in block.options.get("class", ""):
            return f"{_fold(title)}\n\n{body}\n\n</details>"
        end = "\n\n∎" if kind == "Proof" else ""
        return _indent(f"**{title}**\n\n{body}{end}", "> ")

    def _heading(self, block: Block) -> str:
        title = _roles.plain(block.body, self.names)
        is_page = block.argument == "#"
        self._name(f"*{title}*", f"doc:{self._page}" if is_page else "")
        number = f"{self._chapter}. " if is_page and self._chapter else ""
        return f"{block.argument} {number}{title}"

    def _formula(self, block: Block) -> str:
        # On one line, where every front end finds it, even in a quotation.
        tex = re.sub(r"(?<!\\)%.*", "", f"{block.argument} {block.body}")
        tex = " ".join(tex.split())
        if r"\\" in tex and r"\begin" not in tex:
            tex = rf"\begin{{aligned}} {tex} \end{{aligned}}"
        if block.label:
            tex += rf" \tag{{{self.number('', block.label).strip('()')}}}"
        return f"$${tex}$$"

    def _reuse(self, pattern: str) -> str:
        """Number the appendix tables that a page takes in, and point to the rest."""
        for key in fnmatch.filter(list(self.names), f"appendix:{pattern}"):
            self.number("Table", key.removeprefix("appendix:"))
        return f"See {self.names[pattern]}." if pattern in self.names else ""


def fence(code: str, language: str = "") -> str:
    """Return a fenced block of code."""
    ticks = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    return f"{ticks}{language}\n{code.rstrip()}\n{ticks}"


def _fold(title: str) -> str:
    return f"<details>\n<summary><b>{title}</b></summary>"


def _indent(text: str, margin: str) -> str:
    return textwrap.indent(text, margin, lambda line: True)
