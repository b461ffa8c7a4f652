"""Takes out of a page the solutions, and all else that the page does not show."""

import json
import re
from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml

from bagdens_builder.editions.hidden import is_glued, needed_code
from bagdens_builder.editions.metadata import settings_in
from bagdens_builder.editions.myst import Block, fence, nested_blocks
from bagdens_builder.editions.unlinking import ROLE
from bagdens_builder.source import FRONT_MATTER, NAMING, is_notebook, read_notebook

_UNCLOSED = "has a solution-start with no solution-end"
_SOLUTION = ("solution", "solution-start", "solution-end")
_STRAY = re.compile(r"[ >]*([`:~]{3,} *\{solution|\.\. +solution)")
# A code span is matched too, so that a comment shown in one stays.
_HTML_COMMENT = re.compile(r"(?s)(?P<code>(?<!`)(`{1,2})[^`\n]+\2)|<!--.*?-->")
_RST_COMMENT = re.compile(r"(?m)^( *)\.\.(?! +(\S+::|[_[|]))( .*)?\n(\1 +.*\n|\n)*")


def without_solutions(cells: Sequence[Mapping[str, Any]], page: Path) -> list[Any]:
    """Return a page's cells without its solutions, or anything else that it hides."""
    kept = [
        _with_text(c, _without_comments(c["source"]))
        if c["cell_type"] == "markdown"
        else c
        for c in outside_solutions(cells, page)
        if c["cell_type"] == "code" or not _is_hidden(c)
    ]
    prose = [cell for cell in kept if cell["cell_type"] == "markdown"]
    while any([_drop_unused(cell, kept) for cell in prose]):  # noqa: C419
        pass  # a footnote may have been all that used another
    _drop_hidden(kept)
    return [c for c in kept if c["source"].strip() or _is_shown_code(c)]


def outside_solutions(cells: Sequence[Mapping[str, Any]], page: Path) -> list[Any]:
    """Return copies of a page's cells, with nothing cut but the solutions."""
    kept: list[Any] = []
    inside = False
    for cell in cells:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            text, inside = _cut(text, inside, page)
        elif inside:
            continue
        kept.append(_with_text(cell, text))
    if inside:
        raise ValueError(f"{page.name} {_UNCLOSED}")
    return kept


def hides_code(page: Path) -> bool:
    """Say whether a chapter hides code outside its solutions."""
    cells = outside_solutions(read_notebook(page)["cells"], page)
    return any(cell["cell_type"] == "code" and _is_hidden(cell) for cell in cells)


def strip(notebook: MutableMapping[str, Any], page: Path) -> None:
    """Turn a notebook into its student edition."""
    notebook["cells"] = without_solutions(notebook["cells"], page)
    text = "\n".join(cell["source"] for cell in notebook["cells"])
    for holder in notebook, *notebook["cells"]:
        holder["metadata"] = settings_in(holder.get("metadata", {}), text)


def strip_file(page: Path, *, outputs: bool) -> None:
    """Rewrite a page or a notebook as its student edition."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        strip(notebook := read_notebook(page), page)
        for cell in notebook["cells"]:
            if "outputs" in cell and not outputs:
                cell["outputs"] = list(map(_references_in, cell["outputs"]))
        text = json.dumps(notebook, indent=1)
    elif is_notebook(page):
        strip(notebook := read_notebook(page), page)
        cells = map(_as_text, notebook["cells"])
        text = "\n\n".join([f"---\n{yaml.safe_dump(notebook['metadata'])}---", *cells])
    elif page.suffix != ".rst":
        front = FRONT_MATTER.match(text)
        cell = {"cell_type": "markdown", "source": text[front.end() if front else 0 :]}
        text = "".join(cell["source"] for cell in without_solutions([cell], page))
        if front and (settings := settings_in(yaml.safe_load(front[1]) or {}, text)):
            text = f"---\n{yaml.safe_dump(settings)}---\n{text}"
    elif any(map(_STRAY.match, text.split("\n"))):
        raise ValueError(f"write {page.name} in Markdown, or its solutions would stay")
    else:
        text = _RST_COMMENT.sub("", text)
    page.write_text(f"{text}\n", encoding="utf-8")


def _as_text(cell: Mapping[str, Any]) -> str:
    if cell["cell_type"] == "markdown":
        return cell["source"]
    options = f"---\n{yaml.safe_dump(cell['metadata'])}---\n" * bool(cell["metadata"])
    return fence(options + cell["source"], f"{{{cell['cell_type']}-cell}}")


def _tags(cell: Mapping[str, Any]) -> set[str]:
    return {tag.replace("_", "-") for tag in cell.get("metadata", {}).get("tags", [])}


def _is_hidden(cell: Mapping[str, Any]) -> bool:
    """Say whether neither the site nor an exercise has a place for a cell."""
    if cell["cell_type"] == "raw" and not {"format", "raw_mimetype"} & {
        *cell["metadata"]
    }:
        return True
    tags = _tags(cell)
    return "remove-cell" in tags and not tags & {"answer", "check", "parameters"}


def _is_shown_code(cell: Mapping[str, Any]) -> bool:
    return cell["cell_type"] == "code" and not _is_hidden(cell)


def _drop_hidden(cells: list[Any]) -> None:
    """Remove the code and the outputs that the site hides, if nothing needs them."""
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    prose = "\n".join(c["source"] for c in cells if c["cell_type"] == "markdown")
    if any(hidden := list(map(_is_hidden, code))):
        pairs = list(zip((cell["source"] for cell in code), hidden, strict=True))
        for cell, source in zip(code, needed_code(pairs, prose), strict=True):
            cell["source"] = source
    for cell in code:
        if _tags(cell) & {"remove-cell", "remove-output", "remove-stdout"}:
            cell["outputs"] = [
                output
                for output in cell.get("outputs", [])
                if _is_shown(output, _tags(cell), prose)
            ]


def _is_shown(output: Mapping[str, Any], tags: set[str], prose: str) -> bool:
    if glued := output.get("metadata", {}).get("scrapbook"):
        return is_glued(glued["name"], prose)
    return not tags & {"remove-cell", "remove-output"} and "text" not in output


def _references_in(output: Mapping[str, Any]) -> dict[str, Any]:
    """Return of a stored output only what numbers a copy's figures and references."""
    text = "".join(output.get("data", {}).get("text/markdown", ""))
    element = output.get("metadata", {}).get("bagdens", {})
    return {
        "output_type": "display_data",
        "data": {"text/markdown": " ".join(role[0] for role in ROLE.finditer(text))},
        "metadata": {"bagdens": {k: element[k] for k in NAMING if k in element}},
    }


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
        if block.start >= done and (_is_comment(block) or block.is_literal):
            parts += _without_html_comments(lines[done : block.start])
            # A comment also ends a paragraph, so a blank line takes its place.
            parts += [""] if _is_comment(block) else lines[block.start : block.end]
            done = block.end
    return "\n".join(parts + _without_html_comments(lines[done:]))


def _is_comment(block: Block) -> bool:
    """Say whether a block is one that no site shows."""
    if block.name == "only":
        return not re.search(r"html|\bnot\b", block.argument)
    is_hidden = block.name == "exercise" and "hidden" in block.options
    return is_hidden or block.name in ("%", "+")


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
    page = re.sub(r"(?m)^[ >]*\[[^]]*\]:", "", page)  # a definition is no use
    lines = cell["source"].split("\n")
    for block in nested_blocks(cell["source"]):
        if block.name == "[" and f"[{block.argument}]".casefold() not in page:
            cell["source"] = "\n".join(lines[: block.start] + lines[block.end :])
            return True
    return False
