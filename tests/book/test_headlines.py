"""The README's figures are those of the stored runs, which test_stored checks.

The front page types no figures of its own: it repeats what the chapters compute.
"""

import re
from functools import cache

import pandas as pd
import pytest

from bagdens._common.resources import DATA, SOURCE
from bagdens.book import stored
from bagdens_builder.toc import list_chapters
from bagdens_chapters import blind, summaries
from bagdens_chapters.figures import conclusions
from bagdens_chapters.ratios import overall_ratio

README = " ".join((SOURCE / "README.md").read_text(encoding="utf-8").split())
FINDINGS = README.partition("## Findings")[2].partition("## ")[0]
FIGURE = r"[\d.]+ ± [\d.]*\d"


def scope(table):
    return summaries.scope(table).replace(" at $n$", ", n")


def squared(name):
    return stored.load(name).query("loss == 'squared'")


@cache
def repair():
    errors = stored.load("repair")
    of_bins, of_kde = (
        overall_ratio(errors, f"Bag{base}", base) for base in ("Hist-cv", "KDE-cv")
    )
    return (
        f"histogram's error by {of_bins}, and a kernel estimate's by {of_kde} "
        f"(the paper's {scope(errors)})"
    )


@cache
def shifts():
    errors = squared("controls")
    kinds = summaries.by_kind(errors, errors.attrs["parameters"]["densities"])
    smooth = kinds["Without jumps"]
    return (
        f"On the {smooth['density'].nunique()} without jumps, at n = "
        f"{smooth['n'].iloc[0]}, the bagged histogram still has "
        f"{overall_ratio(smooth, 'BagHist-cv', 'ASH-cv')}"
    )


@cache
def peers():
    errors = stored.load("blind")
    ratios = blind.summary(blind.ratios(errors))["All"].drop("the paper's KDE")
    return (
        f"{ratios.max()} times the error of the best of four other packages "
        f"({errors['density'].nunique()} random densities that it was not tuned on, "
        f"n = {errors['n'].min()} to {errors['n'].max()})"
    )


@cache
def single_fits():
    errors = squared("unbagged")
    return (
        f"{overall_ratio(errors, 'Stack', 'Stack-single')} times that of the same mix "
        f"of single fits ({scope(errors)})"
    )


@cache
def grids():
    errors = stored.load("multivariate-controls")
    two, six = (errors[errors["dimension"] == d] for d in (2, 6))
    return (
        f"on one grid give {overall_ratio(two, 'Resamples only', 'Hist')}, and random "
        f"grids without resamples {overall_ratio(two, 'Random grids only', 'Hist')} "
        f"(the density `{two['density'].iloc[0]}`, n = {two['n'].iloc[0]}, two "
        "dimensions). In six, the library's bag gives "
        f"{overall_ratio(six, 'BagHist', 'Hist')}"
    )


@cache
def band():
    return conclusions.band_finding(stored.load("conclusions"), 0.95).replace("$", "")


CLAIMS = [repair, shifts, peers, single_fits, band, grids]


@pytest.mark.parametrize("claim", CLAIMS)
def test_the_readme_says_what_was_stored(claim):
    assert claim() in FINDINGS


def test_the_readme_has_no_other_simulated_figure():
    computed = re.findall(FIGURE, " ".join(claim() for claim in CLAIMS))
    assert sorted(re.findall(FIGURE, FINDINGS)) == sorted(computed)


def test_the_counts_are_those_of_the_papers_tables():
    table = pd.read_csv(DATA / "mise.csv").pivot(
        index=["n", "density"], columns="method", values="mise_x100"
    )
    wins = {
        base: sum(table[f"Bag{base}"] < table[base]) for base in ("Hist", "FP", "KDE")
    }
    best, rows = sum(table.idxmin(axis=1).str.startswith("Bag")), len(table)
    for words in (
        f"its {table.size} errors",
        f"in {sum(wins.values())} of {3 * rows} cases",
        f"{wins['FP'] + wins['KDE']} of {2 * rows} without the histogram",
        f"best method in {best} of the {rows} rows",
    ):
        assert words in FINDINGS


def test_the_front_page_only_repeats_the_chapters_findings():
    front = (SOURCE / "chapters" / "index.md").read_text(encoding="utf-8")
    findings = front.partition("## What we found")[2].partition("\n## ")[0]
    chapters = "".join(p.read_text("utf-8") for p in list_chapters(SOURCE).values())
    names = re.findall(r"\{reuse\} (\S+)", findings)
    assert names and all(f'"name": "{name}"' in chapters for name in names)
    assert not re.search(r"\d\.\d|\d%|±", findings)
