"""Gives each exercise of a notebook a place for its answer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from nbformat.v4 import new_code_cell, new_markdown_cell

from bagdens_builder.editions.myst import Block, blocks

# The tags of an exercise's cells, none of which the site shows.
ANSWER, CHECK, MISTAKE = "answer", "check", "mistake"

EXERCISE = "exercise"  # in their metadata, a notebook's name for the exercise
LABEL = "label"  # and its label, which stays when the exercises are numbered anew

PROMPT = "*Your answer, in words: double-click to write it here.*"

Cell = Mapping[str, Any]


class Exercise(NamedTuple):
    """An exercise's directive, and the cells of answer and check that follow it."""

    block: Block
    cells: list[Cell]

    @property
    def by_hand(self) -> bool:
        return self.block.argument.casefold().startswith("by hand")


def tags(cell: Cell) -> set[str]:
    """Return a cell's tags."""
    return set(cell.get("metadata", {}).get("tags", []))


def with_places(cells: Sequence[Cell]) -> list[Any]:
    """Return a chapter's cells with the places that its author left out.

    Every exercise gets a text cell, and a code cell too unless it is by hand.
    """
    placed: list[Cell] = []
    for part in split(cells):
        if not isinstance(part, Exercise):
            placed += [] if MISTAKE in tags(part) else [part]
            continue
        kinds = {cell["cell_type"] for cell in part.cells}
        placed += part.cells
        if "code" not in kinds and not part.by_hand:
            placed.append(new_code_cell(metadata={"tags": [ANSWER]}))
        if "markdown" not in kinds:
            placed.append(new_markdown_cell(PROMPT, metadata={"tags": [ANSWER]}))
    return placed


def split(cells: Sequence[Cell]) -> list[Cell | Exercise]:
    """Return the cells, cut after each exercise, with an `Exercise` at each cut."""
    parts: list[Cell | Exercise] = []
    for part in _cut(cells):
        last = parts[-1] if parts else None
        if isinstance(part, Block):
            parts.append(Exercise(part, []))
        elif isinstance(last, Exercise) and tags(part) & {ANSWER, CHECK}:
            last.cells.append(part)
        else:
            parts.append(part)
    return parts


def _cut(cells: Sequence[Cell]) -> Iterator[Cell | Block]:
    opening = None
    for cell in cells:
        if cell["cell_type"] != "markdown":
            yield cell
            continue
        text = "".join(cell["source"])
        lines, done = text.split("\n"), 0
        for block in blocks(text):
            if block.name in ("exercise", "exercise-start"):
                opening = block
            if opening and block.name in ("exercise", "exercise-end"):
                yield {**cell, "source": "\n".join(lines[done : block.end]).strip("\n")}
                yield opening
                done = block.end
        if rest := "\n".join(lines[done:]).strip("\n "):
            yield {**cell, "source": rest} if done else cell
