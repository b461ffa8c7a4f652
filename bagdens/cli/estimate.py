"""The command ``bagdens estimate``: read the columns, print a report, and save it."""

import argparse
import os
from pathlib import Path
from typing import Any

from bagdens._common import spreadsheets
from bagdens._common.checks import check_bounds, check_level
from bagdens._common.writing import check_table, replacing
from bagdens.cli.codes import refuse_codes
from bagdens.cli.flags import ONE_COLUMN, add_arguments, as_flags
from bagdens.cli.groups import summarise_groups
from bagdens.cli.summary import REMARKS, Report, Row, Values, printable, summarise
from bagdens.reading import read_columns

__all__ = ["add_arguments", "run"]

_SUFFIXES = (".csv", ".png", ".svg", ".pdf")
_HEADER = "(group,)?point,density,lower,upper|x,y,density"
# The flags that are passed on under their own names: to the reader, and to the fit.
_READING = ("separator", "decimal", "encoding", "header", "rows", "sheet", "by")
_FITTING = ("bounds", "scale", "step", "atoms")
# Matplotlib warns of each letter that it lacks, unless it is told to use this font.
_BOXES = "Last Resort High-Efficiency"
_LACKING = "The font lacks some letters of the names; .svg keeps them."


def run(args: argparse.Namespace) -> None:
    """Estimate the file's density, print the report and save the result."""
    target = args.out and _destination(args.out, args.file, args.force)
    try:
        report = _report(args)
    except ValueError as error:
        raise ValueError(as_flags(str(error))) from error
    rows = [
        (label, as_flags(text) if label.strip() in REMARKS else text)
        for label, text in report.rows
    ]
    if target:
        with replacing(target) as draft:
            rows += (_write_table if _is_table(target) else _write_figure)(
                report, draft
            )
        rows.append(("Saved", str(args.out)))
    print("\n".join(f"{label + ':':<11}{printable(text)}" for label, text in rows))


def _report(args: argparse.Namespace) -> Report:
    """Check the flags, read the columns that they name, and fit them."""
    flags = vars(args).copy()
    for key in ("bounds", "rows"):  # pairs, which argparse gives as lists
        flags[key] = flags[key] and tuple(flags[key])
    names, bounds = args.column or [None], flags["bounds"]
    _check(flags, len(names))
    roles = [role for role in ("weights", "counts") if flags[role] is not None]
    columns = read_columns(
        args.file,
        [*names, *(flags[role] for role in roles)],
        missing=args.missing or (),
        **{key: flags[key] for key in _READING},
    )
    extras = dict(zip(roles, columns[len(names) :], strict=False))
    for column in columns[: len(names)] if args.atoms == "auto" else ():
        refuse_codes(Values(column, extras))
    if len(names) == 2:
        from bagdens.cli.pair import summarise_pair  # it loads pandas

        return summarise_pair(columns[:2], extras.get("weights"), args.seed, bounds)
    data, options = Values(columns[0], extras), {key: flags[key] for key in _FITTING}
    if args.by is None:
        return summarise(data, args.level, rng=args.seed, **options)
    return summarise_groups(data, columns[-1], args.level, args.seed, **options)


def _check(flags: dict[str, Any], n_columns: int) -> None:
    """Refuse what is wrong whatever the file holds, before it is read."""
    if n_columns > 2:
        raise ValueError(
            f"--column was given {n_columns} times, but the command takes one column "
            "or two; in Python, bagdens.multivariate fits more"
        )
    # Two columns take no bounds but "none none", which overrules natural ones.
    given = [k for k, v in ONE_COLUMN.items() if flags[k] not in (v, (None, None))]
    if n_columns == 2 and given:
        raise ValueError(f"--{' and --'.join(given)} cannot be used with two columns")
    check_bounds(flags["bounds"])
    check_level(flags["level"])
    if flags["seed"] < 0:
        raise ValueError(f"--seed must be 0 or more, not {flags['seed']}")


def _destination(out: Path, source: str, force: bool) -> Path:
    """Check `out` before any work is done."""
    target, source = out.expanduser(), os.path.expanduser(source)
    if target.exists() and os.path.exists(source) and target.samefile(source):
        raise ValueError(f"--out {out} is the input file; choose another name")
    if out.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"--out must end in one of {', '.join(_SUFFIXES)}; got {out}")
    # A picture may be replaced, as by any tool that plots.
    check_table(target, _HEADER, force or not _is_table(out))
    return target


def _is_table(out: Path) -> bool:
    return out.suffix.lower() == ".csv"


def _write_table(report: Report, path: Path) -> list[Row]:
    import pandas as pd

    spreadsheets.to_csv(pd.DataFrame(report.table()), path)
    if not any(report.atoms):
        return []
    areas = ", ".join(f"{max(0, 1 - sum(own.values())):.3f}" for own in report.atoms)
    what = "its area is" if len(report.atoms) == 1 else "by group, its area is"
    return [("Table", f"the curve alone, without the atoms; {what} {areas}")]


def _write_figure(report: Report, path: Path) -> list[Row]:
    import matplotlib
    from matplotlib import font_manager, text

    from bagdens.book.figures import style

    families = matplotlib.rcParams["font.family"]
    boxes = [_BOXES] * (_BOXES in font_manager.get_font_names())
    # Text stays text in an SVG, so the viewer's fonts can supply any script.
    settings: Any = {"svg.fonttype": "none", "font.family": families + boxes}
    with matplotlib.rc_context(settings):
        style.use()
        figure = report.figure()
        figure.savefig(path, dpi=150)
    letters = {c for shown in figure.findobj(text.Text) for c in shown.get_text()}
    for family in families:
        file = font_manager.findfont(font_manager.FontProperties(family=[family]))
        letters -= set(map(chr, font_manager.get_font(file).get_charmap()))
    return (
        [("Warning", _LACKING)]
        if path.suffix.lower() != ".svg" and letters - {"\n"}
        else []
    )
