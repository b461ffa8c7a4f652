"""Takes the solutions, and the author's comments, out of a page."""

import json
import re
from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from bagdens_builder.editions.myst import nested_blocks
from bagdens_builder.source import read_cells

_UNCLOSED = "has a solution-start with no solution-end"
_SOLUTION = ("solution", "solution-start", "solution-end")
_STRAY = re.compile(r"[ >]*([`:~]{3,} *\{solution|\.\. +solution)")
# A code span is matched too, so that a comment shown in one stays.
_HTML_COMMENT = re.compile(r"(?s)(?P<code>(?<!`)(`{1,2})[^`\n]+\2)|<!--.*?-->")


def without_solutions(cells: Sequence[Mapping[str, Any]], page: Path) -> list[Any]:
    """Return a page's cells with no solution, nor anything that only one uses."""
    kept: list[Any] = []
    inside = False
    for cell in cells:
        tags = cell.get("metadata", {}).get("tags", [])
        if cell["cell_type"] == "markdown":
            text, inside = _cut("".join(cell["source"]), inside, page)
            if "remove-cell" not in tags or "answer" in tags:
                kept.append(_with_text(cell, _without_comments(text)))
        elif not inside and (cell["cell_type"] == "code" or "remove-cell" not in tags):
            kept.append(cell)
    if inside:
        raise ValueError(f"{page.name} {_UNCLOSED}")
    prose = [cell for cell in kept if cell["cell_type"] == "markdown"]
    while any([_drop_unused(cell, kept) for cell in prose]):  # noqa: C419
        pass  # a footnote may have been all that used another
    return [c for c in kept if c["cell_type"] != "markdown" or c["source"].strip()]


def strip(notebook: MutableMapping[str, Any], page: Path) -> None:
    """Turn a notebook into its student edition."""
    notebook["cells"] = without_solutions(notebook["cells"], page)


def strip_file(page: Path) -> None:
    """Rewrite a page or a notebook as its student edition."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = without_solutions(read_cells(page), page)
        text = json.dumps(json.loads(text) | {"cells": cells}, indent=1)
    elif page.suffix == ".md":
        cells = without_solutions([{"cell_type": "markdown", "source": text}], page)
        text = "".join(cell["source"] for cell in cells)
    elif any(map(_STRAY.match, text.split("\n"))):
        raise ValueError(f"write {page.name} in Markdown, or its solutions would stay")
    page.write_text(f"{text}\n", encoding="utf-8")


def _with_text(cell: Mapping[str, Any], text: str) -> Any:
    return type(cell)({**cell, "source": text.strip("\n")})  # type: ignore[call-arg]


def _cut(text: str, inside: bool, page: Path) -> tuple[str, bool]:
    """Remove a text's solutions, and say whether it ends inside one."""
    lines, kept, done = text.split("\n"), [], 0
    for block in nested_blocks(text):
        if block.name not in _SOLUTION or block.start < done:
            continue
        if inside != (block.name == "solution-end"):
            raise ValueError(f"{page.name} has a {block.name} out of place")
        kept += [] if inside else lines[done : block.start]
        done, inside = block.end, block.name == "solution-start"
    text = "\n".join(kept + ([] if inside else lines[done:]))
    _refuse_strays(text, page)
    return text, inside


def _refuse_strays(text: str, page: Path) -> None:
    """Refuse a solution that is not a directive of Markdown, and so would stay."""
    lines = text.split("\n")
    for block in nested_blocks(text):
        if block.is_literal and block.name != "eval-rst":
            lines[block.start : block.end] = [""] * (block.end - block.start)
    if stray := next(filter(_STRAY.match, lines), None):
        raise ValueError(f"{page.name} has a solution that cannot be removed: {stray}")


def _without_comments(text: str) -> str:
    lines, parts, done = text.split("\n"), [], 0
    for block in nested_blocks(text):
        if block.name == "%" or block.is_literal:
            parts += _without_html_comments(lines[done : block.start])
            # A comment also ends a paragraph, so a blank line takes its place.
            parts += [""] if block.name == "%" else lines[block.start : block.end]
            done = block.end
    return "\n".join(parts + _without_html_comments(lines[done:]))


def _without_html_comments(lines: list[str]) -> list[str]:
    text = _HTML_COMMENT.sub(lambda match: match["code"] or "", "\n".join(lines))
    return [text] if lines else []


def _drop_unused(cell: dict[str, Any], cells: Sequence[Mapping[str, Any]]) -> bool:
    """Remove the footnotes, link targets and attachments that nothing refers to."""
    if "attachments" in cell:
        attached = cell["attachments"].items()
        cell["attachments"] = {
            k: v for k, v in attached if k in unquote(cell["source"])
        }
    if "]:" not in cell["source"]:
        return False
    page = "\n".join("".join(other["source"]) for other in cells).casefold()
    lines = cell["source"].split("\n")
    for block in nested_blocks(cell["source"]):
        if block.name == "[" and page.count(f"[{block.argument}]".casefold()) == 1:
            cell["source"] = "\n".join(lines[: block.start] + lines[block.end :])
            return True
    return False
