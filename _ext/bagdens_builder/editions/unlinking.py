"""Turns the references to pages that a course leaves out into plain text."""

import fnmatch
import json
import re
from collections.abc import Iterable
from pathlib import Path
from posixpath import basename, normpath

from bagdens.book import _roles
from bagdens_builder.editions.myst import BIBLIOGRAPHY, blocks, nested_blocks

ROLE = re.compile(r"\{(doc|eq|numref|prf:ref|ref|cite[\w:]*)\}`([^`]+)`")
_LINK = re.compile(r"(?<!!)\[((?:[^][]|\[[^][]*\])*)\]\(([^():\s]+)\)")


def unlink_file(page: Path, left_out: _roles.Names, names: _roles.Names) -> None:
    """Rewrite a page or an executed chapter. `names` has those of every page."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        notebook = json.loads(text)
        for cell in notebook["cells"]:
            places = [(cell, "source")] if cell["cell_type"] == "markdown" else []
            for output in cell.get("outputs", []):
                places.append((output.get("data", {}), "text/markdown"))
                places.append(
                    (output.get("metadata", {}).get("bagdens", {}), "caption")
                )
            for holder, key in places:
                if key in holder:
                    holder[key] = unlink("".join(holder[key]), left_out, names)
        text = json.dumps(notebook)
    else:
        text = unlink(text, left_out, names)
    page.write_text(text, encoding="utf-8")


def without_lost_sections(
    text: str, left_out: _roles.Names, names: _roles.Names
) -> str:
    """Drop each section that repeats some results, if all of them are left out."""
    lines, found = text.split("\n"), list(blocks(text))
    for head in [block for block in found if block.name == "#"][:0:-1]:
        after = [block for block in found if block.start > head.start]
        ends = (b.start for b in after if b.name == "#" and b.argument <= head.argument)
        end = next(ends, len(lines))
        results = [b for b in after if b.start < end and b.name == "reuse"]
        if (
            results
            and all(_is_lost(block.argument, left_out, names) for block in results)
            # A link may lead here, by a label in the section or just above it.
            and not any(
                b.name == "=" and head.start - 2 <= b.start < end for b in found
            )
        ):
            lines[head.start : end] = [""] * (end - head.start)
    return "\n".join(lines)


def _is_lost(pattern: str, left_out: _roles.Names, names: _roles.Names) -> bool:
    found = _reused(names, pattern)
    return bool(found) and all(key in left_out for key in found)


def unlink(text: str, left_out: _roles.Names, names: _roles.Names) -> str:
    """Return a MyST text with no reference to what is left out."""

    def role(match: re.Match[str]) -> str:
        kind, target = match[1], match[2].rpartition("<")[2].rstrip(">")
        if kind.startswith("cite"):
            gone = BIBLIOGRAPHY in left_out
        else:
            gone = (_page(target) if kind == "doc" else target) in left_out
        return _roles.plain(match[0], names) if gone else match[0]

    def link(match: re.Match[str]) -> str:
        path, _, anchor = match[2].partition("#")
        keys = [_page(re.sub(r"\.(md|ipynb)$", "", path)), path] if path else [anchor]
        gone = [left_out[key] for key in keys if key in left_out]
        return (match[1] or gone[0]) if gone else match[0]

    lines = text.split("\n")
    for block in reversed(list(nested_blocks(text))):
        if block.name == "reuse" and _is_lost(block.argument, left_out, names):
            margin = re.sub(r"[`:~].*", "", lines[block.start])
            home = left_out[_reused(names, block.argument)[0]]
            sentence = f"This result is in {home}, which is left out here."
            lines[block.start : block.end] = [margin, margin + sentence, margin]
        # Such a block only points to other pages, and is no use without them.
        elif (block.name, block.argument) == ("div", "signpost") and not ROLE.search(
            ROLE.sub(role, block.body)
        ):
            del lines[block.start : block.end]
    return _LINK.sub(link, ROLE.sub(role, "\n".join(lines)))


def used_in(text: str, left_out: _roles.Names) -> dict[str, str]:
    """Return the names that a text may refer to. The others would tell too much."""
    words = set(re.findall(r"[\w:.-]*\w", text))
    pages = re.findall(r"[`</(]([\w-]+)(?:[`>)#]|\.md|\.ipynb)", text)
    reused = re.findall(r"\{reuse\} *([\w*?-]+)", text)
    keys = {BIBLIOGRAPHY, *words}
    keys.update(k for k in left_out if k.startswith("doc:") and basename(k) in pages)
    keys.update(key for pattern in reused for key in _reused(left_out, pattern))
    return {key: name for key, name in left_out.items() if key in keys}


def _page(path: str) -> str:
    return f"doc:{normpath(path)}"


def _reused(keys: Iterable[str], pattern: str) -> list[str]:
    return fnmatch.filter(keys, f"reuse:{pattern}")
