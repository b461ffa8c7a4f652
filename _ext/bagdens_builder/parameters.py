"""Reads and rewrites a chapter's parameters cell, and chooses the values to run."""

import ast
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from bagdens.book._parameters import (
    as_code,
    as_list,
    check_value,
    is_number,
    read_value,
)
from bagdens_builder.source import read_cells, read_mapping

_COLUMNS = 79  # of code, that fit the site's page and the PDF's

# Taken as typed: a column may be called "2020" or "no".
_TEXT = ("path", "column", "weights", "counts", "cache_dir")


@dataclass(frozen=True)
class Parameter:
    """One line of a chapter's parameters cell, with its value at full size."""

    quick: Any
    full: Any
    help: str


def read_parameters(notebook: Path) -> dict[str, Parameter]:
    """Read the parameters cell of a chapter, and the YAML file beside it."""
    sizes = notebook.with_suffix(".yml")
    full = read_mapping(sizes) if sizes.is_file() else {}
    parameters = {}
    for cell in read_cells(notebook):
        if "parameters" not in cell["metadata"].get("tags", []):
            continue
        source = "".join(cell["source"])
        try:
            for name, node in _assignments(source).items():
                quick = ast.literal_eval(node)
                comment = source.encode()[_span(source, node)[1] :].split(b"\n")[0]
                parameters[name] = Parameter(
                    quick, full.get(name, quick), comment.decode().strip(" #")
                )
        except (SyntaxError, ValueError):
            raise ValueError(
                f"the parameters cell of {notebook} must hold only lines of the "
                "form 'name = constant'"
            ) from None
    _check_names(full, parameters, f"in {sizes}")
    return parameters


def describe(chapter: Path) -> str:
    """List a chapter's parameters, with their meanings and values."""
    lines = [f"parameters of {chapter.stem}:"]
    for name, parameter in read_parameters(chapter).items():
        values = f"default: {json.dumps(parameter.full)}"
        if parameter.quick != parameter.full:
            values += f"; with --quick: {json.dumps(parameter.quick)}"
        lines += [f"  {name:<21} {parameter.help}".rstrip(), f"{'':<24}{values}"]
    return "\n".join(lines)


def _assignments(source: str) -> dict[str, ast.expr]:
    values = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                ast.Name(name), _, ast.expr() as value
            ):
                values[name] = value
    return values


def _span(source: str, node: Any) -> tuple[int, int]:
    """Return where a node starts and ends, in bytes."""
    lengths = [len(line) for line in source.encode().splitlines(keepends=True)]
    return (
        sum(lengths[: node.lineno - 1]) + node.col_offset,
        sum(lengths[: node.end_lineno - 1]) + node.end_col_offset,
    )


def with_values(source: str, values: Mapping[str, Any]) -> str:
    """Return a parameters cell with other values and the same comments."""
    code = source.encode()
    for name, node in reversed(_assignments(source).items()):
        if name in values:
            start, end = _span(source, node)
            around = code[:start].rpartition(b"\n")[2] + code[end:].partition(b"\n")[0]
            text = _wrapped(values[name], _COLUMNS - len(around.decode()))
            code = code[:start] + text.encode() + code[end:]
    return code.decode()


def _wrapped(value: Any, room: int) -> str:
    """Return a value as code. A list that needs more room gets lines of its own."""
    if len(as_code(value)) <= room or not (isinstance(value, list | tuple) and value):
        return as_code(value)
    lines: list[str] = []
    for item in map(as_code, value):
        if not lines or len(f"{lines[-1]} {item},") > _COLUMNS:
            lines.append("   ")
        lines[-1] += f" {item},"
    return "\n".join(["[", *lines, "]"])


def choose_values(
    notebooks: Sequence[Path], given: Mapping[str, str], *, quick: bool
) -> dict[Path, dict[str, Any]]:
    """Return every parameter's value in each chapter, all checked.

    A given value goes to each chapter that has a parameter of that name.
    """
    check_given(notebooks, given)
    declared = {notebook: read_parameters(notebook) for notebook in notebooks}
    chosen: dict[Path, dict[str, Any]] = {}
    for notebook, parameters in declared.items():
        values = chosen[notebook] = {}
        for name, parameter in parameters.items():
            if name in given:
                value = given[name] if name in _TEXT else read_value(given[name])
            else:
                value = parameter.quick if quick else parameter.full
            values[name] = _like(name, value, parameter.quick)
            check_value(name, values[name])
    return chosen


def check_given(notebooks: Sequence[Path], given: Iterable[str]) -> None:
    """Refuse a name that is a parameter of none of the notebooks."""
    names = dict.fromkeys(name for path in notebooks for name in read_parameters(path))
    where = f"of {notebooks[0].stem}" if len(notebooks) == 1 else "of the book"
    _check_names(given, names, where)


def _check_names(names: Iterable[str], valid: Mapping[str, Any], where: str) -> None:
    for name in names:
        if name not in valid:
            raise ValueError(
                f"unknown parameter {name!r} {where}; the parameters are "
                f"{', '.join(valid) or 'none'}"
            )


def _like(name: str, value: Any, example: Any) -> Any:
    """Return the value as the kind of thing that the chapter's own value is."""
    if name in _TEXT or example is None or (name == "level" and value is None):
        return value
    if isinstance(example, list | tuple):
        items = as_list(value)
        if example and len({type(item) for item in example}) == 1 and name != "bounds":
            return [_like(name, item, example[0]) for item in items]
        return items
    if isinstance(example, bool):
        if not isinstance(value, bool):
            raise ValueError(f"{name} must be true or false, not {value!r}")
    elif isinstance(example, Real) and not is_number(value):
        raise ValueError(f"{name} must be a number, not {value!r}")
    return value
