"""A copy of the book whose only chapter is a small one, for tests of the commands."""

from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from bagdens import cli

PARAMETERS = """\
densities = ["normal"]  # the true densities
sample_sizes = [20]  # the values of n
seed = 0
path = None
column = None
cache_dir = None"""

SETUP = """\
from bagdens.book import page
page.setup(densities=densities, sample_sizes=sample_sizes, seed=seed)"""

STUDY = r"""
import bagdens as bd
from bagdens.book.figures import style
import tqdm; list(tqdm.tqdm(range(2), "MISE", disable=None))
study = bd.mise_study(densities=densities, sample_sizes=sample_sizes, methods="Hist",
                      n_replicates=2, seed=seed, n_jobs=1, cache_dir=cache_dir)
page.table(study, "tbl-errors", caption="Errors at $n$.")
for k in "ab":
    page.table(study, f"tbl-full-{k}", caption="All.", appendix=True)
page.figure(style.panels(1)[0], "fig-axes", caption="Axes.", alt='Empty: "no" lines')
page.say(f"Column {page.literal(column)}; see {{numref}}`fig-axes`.", name="finding")
"""

INDEX = """\
# Front

```{reuse} finding
```

```{reuse} fig-axes
```

```{reuse} tbl-errors
```

```{reuse} tbl-full-*
```

```{build-parameters}
```
"""


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def exercise(name, value):
    check = f'@exercises.check("{name}")\ndef _({name}):\n    assert '
    return [
        new_markdown_cell(f"```{{exercise}} Find the {name}\n:label: {name}\n```"),
        code(f"{name} = ...", "answer", "remove-cell"),
        code(f'{check}{name} ** 2 == {value**2}, "Square it."', "check", "remove-cell"),
    ]


def write(name, text=""):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def list_in_toc(*names):
    entries = "".join(f"- file: {name}\n" for name in names)
    write("_toc.yml", f"format: jb-book\nroot: chapters/index\nchapters:\n{entries}")


def write_chapter(*cells, name="small", parameters=PARAMETERS):
    parameters = code(parameters, "parameters")
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    notebook = new_notebook(cells=[new_markdown_cell("# Small"), parameters, *cells])
    notebook.metadata.kernelspec = {"name": "not-installed", "display_name": "None"}
    write(f"chapters/{name}.ipynb", nbformat.writes(notebook))


def printed(path):
    cells = nbformat.read(path, 4).cells
    return "".join(out.get("text", "") for c in cells for out in c.get("outputs", []))


def read_page(path):
    return BeautifulSoup(Path(path).read_text(encoding="utf-8"), "html.parser").article


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    folder = tmp_path / "my book"
    assert cli.main(["init", str(folder)]) == 0
    monkeypatch.chdir(folder)
    list_in_toc("chapters/small")
    Path("chapters/index.md").write_text(INDEX)
    Path("chapters/small.yml").write_text("sample_sizes: [30, 40]\n")
    write_chapter(SETUP, STUDY)
    return folder


@pytest.fixture
def unrendered(monkeypatch):
    """Builds run their chapters, and leave out Sphinx, which takes seconds."""

    def render(source, *arguments, **options):
        write(source.with_name("html") / "index.html", "A site")
        return source.with_name("html")

    monkeypatch.setattr("bagdens_builder.build.render", render)
