"""The report on a column's density in each group of rows, which compares two groups."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from bagdens._common.checks import generator, held_warnings
from bagdens._common.types import Floats
from bagdens.cli import summary
from bagdens.cli.summary import REMARKS, Report, Row, Values, printable, shorten, span
from bagdens.comparison import FEWEST, compare_findings, examine_together, fit_together
from bagdens.reading import Column
from bagdens.samples.intake import check_rows
from bagdens.samples.notes import sentence
from bagdens.samples.sample import examine

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_GROUPS = 12  # one picture cannot keep more curves apart
_OWN = ("Sample", "Estimate", "Modes")  # the rows that each group has for itself


def summarise_groups(
    data: Values, by: Column, level: float, rng: int, **options: Any
) -> Report:
    """Do as `summarise` for each label of `by`, on one scale and one set of atoms."""
    every = _split(data, by)
    # One value, however often it occurs, makes no curve.
    groups = {k: v for k, v in every.items() if np.ptp(v.column.values)} or every
    names, why = list(groups), _why_no_test(groups)
    given, lines = {key: options[key] for key in ("bounds", "step")}, []
    for name, group in groups.items():
        x, keywords = group.column.values, group.keywords
        try:  # now, while the group is known, raise what its examination would
            with held_warnings():
                examine(x, rule="stack", **given, **keywords)
        except ValueError as error:
            raise ValueError(f"group {name!r} of {by.name}: {error}") from None
        lines.append(check_rows(x, None, keywords.get("counts"), "raise"))
    samples = [group.column.values for group in groups.values()]
    extras = [group.keywords for group in groups.values()]
    with held_warnings() as caught:
        found = examine_together(samples, extras=extras, **options)
        test = None if why else compare_findings(found, lines, names, generator(rng))
        fits = test.fits if test else fit_together(found, generator(rng))

    # A warning about one group is among that group's notes; any other is about all.
    said, reports = [sentence(str(warning)) for warning in caught], {}
    noted = {note for fit in fits for note in fit.notes}
    options["first"] = fits[0]  # its axis is the figure's
    for (name, group), fit in zip(groups.items(), fits, strict=True):
        own = [text for text in said if text in fit.notes or text not in noted]
        reports[name] = summary.summarise_fit(fit, own, group, level, **options)
    title = shorten(f"{by.file}, by {by.name}")
    if test:
        title += f"\nTest of equal densities: p = {test.pvalue:.2g}"
        regions = test.regions(level).to_numpy(float)
        verdict = [("Test", test.notes[0]), *_on_regions(regions, names, level)]
    else:
        regions = np.empty((0, 3))
        verdict = [("Test", f"none; the test of equal densities {why}")]
    lone = [name for name in every if name not in groups]
    verdict += [("Warning", f"Group {x!r} has no spread to draw.") for x in lone]

    def table() -> dict[str, np.ndarray]:
        tables = [report.table() for report in reports.values()]
        labels = np.repeat(names, [table["point"].size for table in tables])
        joined = {key: np.concatenate([t[key] for t in tables]) for key in tables[0]}
        return {"group": labels, **joined}

    def figure() -> "Figure":
        from bagdens.book.figures import groups as drawing

        curves = dict(zip(map(printable, names), fits, strict=True))
        return drawing.draw(curves, regions, shorten(data.column.name), title)

    rows = _merged(reports, by.name, verdict)
    return Report(rows, table, figure, [fit.atoms for fit in fits])


def _split(data: Values, by: Column) -> dict[str, Values]:
    """Return each label's rows. Numbers come in their order, and text in the file's."""
    names = list(dict.fromkeys(by.values.tolist()))
    if not 2 <= len(names) <= MAX_GROUPS:
        shown = ", ".join(map(repr, names[:3])) + ", ..." * (len(names) > 3)
        raise ValueError(
            f"--by takes a column of 2 to {MAX_GROUPS} different labels, but {by.name} "
            f"has {len(names):,}: {shown}"
        )
    with suppress(ValueError):
        names = sorted(names, key=float)
    return {name: data.where(by.values == name) for name in names}


def _why_no_test(groups: dict[str, Values]) -> str:
    """Say why the groups cannot be compared, or nothing if they can."""
    if len(groups) != 2:
        return "is for two groups"
    if any("weights" in group.extras for group in groups.values()):
        return "takes no weights"
    few = any(group.counts.sum() < FEWEST for group in groups.values())
    return f"needs {FEWEST} values in each group" * few


def _on_regions(regions: Floats, names: list[str], level: float) -> list[Row]:
    texts = []
    for low, high, higher in regions:
        where = f"at {low:.10g}" if low == high else f"from {span(low, high, -2)}"
        texts.append(f"group {names[int(higher)]} has the larger share {where}")
    nowhere = f"none stands out at {100 * level:g}%"
    return [("Region", text) for text in texts or [nowhere]]


def _merged(reports: dict[str, Report], by: str, verdict: list[Row]) -> list[Row]:
    """Join the groups' rows, so that what holds for every group is said once."""
    first, *others = (report.rows for report in reports.values())
    shared = [row for row in first if all(row in rows for rows in others)]
    shared = [row for row in shared if row[0] not in _OWN]
    rows = [row for row in shared if row[0] not in REMARKS]
    rows.insert(2, ("By", by))
    for name, report in reports.items():
        rows.append(("Group", name))
        rows += [(f" {row[0]}", row[1]) for row in report.rows if row not in shared]
    return rows + verdict + [row for row in shared if row[0] in REMARKS]
