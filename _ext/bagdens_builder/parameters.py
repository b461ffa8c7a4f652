"""Reads and rewrites a chapter's parameters cell, and chooses the values to run."""

import ast
import contextlib
import json
import re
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
from bagdens_builder.places import located
from bagdens_builder.source import read_cells, read_mapping

_COLUMNS = 79  # of code, that fit the site's page and the PDF's

# Text, though their default is None: a column may be called "2020" or "null".
_TEXT = ("path", "column", "weights", "counts", "cache_dir")
_SWITCH = dict.fromkeys(("true", "yes", "on"), True)
_SWITCH |= dict.fromkeys(("false", "no", "off"), False)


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
    for cell in with_injected(read_cells(notebook)):
        if "parameters" not in cell["metadata"].get("tags", []):
            continue
        source = "".join(cell["source"])
        try:
            for name, node in _assignments(source).items():
                quick = _constant(node)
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


def _constant(node: ast.expr) -> Any:
    # Papermill writes infinity as a call.
    return ast.literal_eval(
        re.sub(r"float\('(-?)inf'\)", r"\g<1>1e999", ast.unparse(node))
    )


def with_injected(cells: list[Any]) -> list[Any]:
    """Move the values that papermill gave an earlier run into the parameters cell.

    The next run would replace the cell that holds them.
    """
    kept: list[Any] = []
    for cell in cells:
        tags = cell["metadata"].get("tags", [])
        homes = [c for c in kept if "parameters" in c["metadata"].get("tags", [])]
        if "injected-parameters" not in tags:
            kept.append(cell)
        elif homes:
            homes[0]["source"] = "".join([*homes[0]["source"], "\n", *cell["source"]])
        else:
            kept.append({**cell, "metadata": {"tags": ["parameters"]}})
    return kept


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
    values: dict[str, ast.expr] = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                ast.Name(name), _, ast.expr() as value
            ):
                values.pop(name, None)  # so that they stay in the order of the text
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
        is_tuple = isinstance(node, ast.Tuple)  # which would be written as a list
        if name in values and not (
            is_tuple and as_code(_constant(node)) == as_code(values[name])
        ):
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
    chosen: dict[Path, dict[str, Any]] = {}
    for notebook in notebooks:
        values = chosen[notebook] = {}
        for name, parameter in read_parameters(notebook).items():
            if name in given:
                value = _read(name, given[name], parameter.quick)
            else:
                value = parameter.quick if quick else parameter.full
            value = _like(name, value, parameter.quick)
            # A path or a module means what it does where it was written.
            with contextlib.chdir("." if name in given else notebook.parent):
                check_value(name, value)
            values[name] = located(name, value) if name in given else value
    return chosen


def _read(name: str, text: str, example: Any) -> Any:
    """Read what was typed as the kind of thing that the chapter's own value is."""
    if isinstance(example, bool):
        return _SWITCH.get(text.lower(), text)
    # "auto" stands for a number or a list that the chapter would find for itself.
    if name in _TEXT or (isinstance(example, str) and example != "auto"):
        return text
    if isinstance(example, list | tuple):
        as_text = bool(example) and all(isinstance(v, str | dict) for v in example)
        if as_text and not re.search("[][{,]|: ", text):  # one item
            return [text] if text else []
        return read_value(text if text.lstrip()[:1] == "[" else f"[{text}]", as_text)
    try:
        value = read_value(text)
    except ValueError:
        if text.lstrip().startswith(("[", "{")):
            raise
        return text
    # YAML would also cut a text at a "#", and make a list or a dict of "- a" or "a: b".
    is_text = isinstance(value, str | list | dict) and text.lstrip()[:1] not in "[{'\""
    return text if is_text and not isinstance(example, dict) else value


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
        if not re.fullmatch(r"0\d+(\.\d+)?", str(value)):
            raise ValueError(f"{name} must be a number, not {value!r}")
        return float(value) if "." in value else int(value)
    return value


def changed_values(notebook: Path, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that are new, since papermill would alter a tuple or a key."""
    own = read_parameters(notebook) if values else {}
    return {
        k: v
        for k, v in values.items()
        if k not in own or as_code(v) != as_code(own[k].quick)
    }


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
