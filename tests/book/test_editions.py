"""MyST as ordinary Markdown, the removal of solutions, and the book's address."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import nbformat
import pytest

from bagdens._common.resources import SOURCE
from bagdens.book import _roles
from bagdens_builder.editions import student
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.myst import Writer
from bagdens_builder.editions.notebook import readable
from bagdens_builder.editions.repository import Repository, find_repository
from bagdens_builder.editions.unlinking import unlink
from bagdens_builder.toc import list_chapters

NAMES = {
    "fig-a": "Figure 2.1",
    "sec": "*The bag's mean*",
    "doc:bands": "*Bands*",
    "doc:../bands": "*Bands*",
    "cite:e": "Efron (1979)",
    "cite:hm": "Hall and Marron (1987)",
}


@pytest.mark.parametrize(
    ("myst", "markdown"),
    [
        ("{numref}`fig-a`, {numref}`no. %s <fig-a>`", "Figure 2.1, no. 2.1"),
        ("{doc}`../bands` {ref}`this\none <sec>`", "*Bands* this one"),
        ("{cite:t}`e` {cite:p}`e, hm`",
         "Efron (1979) (Efron, 1979; Hall and Marron, 1987)"),
        ("{cite:p}`{see}e{p. 3}`", "(see Efron, 1979, p. 3)"),
        ("{func}`~bagdens.bag` {math}`h^2`", "`bag` $h^2$"),
        ("[here](#sec), [](#fig-a), [web](https://a.b/c.md)", "here, Figure 2.1, [web](https://a.b/c.md)"),
        ("``{doc}`bands` `` `$` {doc}`bands` `$`", "``{doc}`bands` `` `$` *Bands* `$`"),
        ("$\\hat{f}$`x` $a +\nb$ {ref}`unknown`", "$\\hat{f}$`x` $a + b$ `unknown`"),
    ],
)  # fmt: skip
def test_roles(myst, markdown):
    assert _roles.plain(myst, NAMES) == markdown


def test_roles_in_code_leave_it_valid():
    code = """f"{{numref}}`fig-a` `{n}` {k}`x`" + '{ref}`sec`'"""
    plain = """f"Figure 2.1 `{n}` {k}`x`" + '{ref}`sec`'"""
    assert _roles.plain_code(code, NAMES) == plain


MYST = """\
(top)=
# Title
% a comment

::::{prf:theorem} Of $f$
:label: thm
1. First,

   $$
   a \\\\
   b
   $$ (eq-a)
2. then {eq}`eq-a`.

```{note}
See {prf:ref}`thm`.
```
::::

```text
{doc}`kept`
```
"""

MARKDOWN = """\
# 3. Title

> **Theorem 3.1 (Of $f$)**
>
> 1. First,
>
>    $$\\begin{aligned} a \\\\ b \\end{aligned} \\tag{3.1}$$
>
> 2. then (3.1).
>
> > **Note**
> >
> > See Theorem 3.1.

```text
{doc}`kept`
```"""


def test_nested_blocks():
    names = {}
    text = Writer("page", 3, Counter(), names).write(MYST)
    assert [line.rstrip() for line in text.split("\n")] == MARKDOWN.split("\n")
    assert names["top"] == names["doc:page"] == "*Title*"


def cells(*sources):
    return [
        {"cell_type": "code" if "=" in source else "markdown", "source": source}
        for source in sources
    ]


def test_every_form_of_solution_goes():
    page = cells(
        "```{exercise}\nOne?\n```\n\n```{solution} a\nSECRET\n```\n\n"
        "```{exercise-start}\n```\nTwo?",
        "given = 1",
        "```{exercise-end}\n```\n```{solution-start} b\n:class: dropdown\n```\nSECRET",
        "SECRET = 2",
        "SECRET\n```{solution-end}\n```\nAfter.",
        "````{note}\n:class: tip\nHint.\n\n```{solution} c\nSECRET\n```\nEnd.\n````",
    )
    assert [cell["source"] for cell in student.without_solutions(page, Path("p"))] == [
        "```{exercise}\nOne?\n```\n\n\n```{exercise-start}\n```\nTwo?",
        "given = 1",
        "```{exercise-end}\n```",
        "After.",
        "````{note}\n:class: tip\nHint.\n\nEnd.\n````",
    ]


@pytest.mark.parametrize("marker", ["solution-start", "solution-end"])
def test_half_a_solution_is_refused(marker):
    with pytest.raises(ValueError, match=f"p.ipynb has a {marker}"):
        student.without_solutions(cells(f"```{{{marker}}}\n```"), Path("p.ipynb"))


@pytest.mark.parametrize(
    "text", ["```{solution} of `a`\nSECRET", "```{eval-rst}\n.. solution:: a\n```"]
)
def test_a_solution_that_would_stay_is_refused(text):
    with pytest.raises(ValueError, match="cannot be removed"):
        student.without_solutions(cells(text), Path("p.ipynb"))


@pytest.mark.parametrize(
    ("origin", "url"),
    [
        ("https://me:token@github.com/o/n.git", "https://github.com/o/n"),
        ("git@github.com:o/n.git", "https://github.com/o/n"),
        ("ssh://git@gitlab.com:22/o/g/n/", "https://gitlab.com/o/g/n"),
        ("https://github.com/o/n?token=1", "https://github.com/o/n"),
        ("git@git.internal:o/n.git", None),
        ("/srv/git/n.git", None),
    ],
)
def test_only_a_public_origin_is_the_default(origin, url, tmp_path):
    for folder in tmp_path, tmp_path / "course":
        folder.mkdir(exist_ok=True)
        (folder / "_config.yml").write_text("title: A")
    for command in ["init", "-q"], ["remote", "add", "origin", origin]:
        subprocess.run(["git", *command], cwd=tmp_path, check=True)
    assert getattr(find_repository(tmp_path), "url", None) == url
    assert find_repository(tmp_path, "") is find_repository(tmp_path / "course") is None


def test_the_option_overrides_the_configuration(tmp_path):
    (tmp_path / "_config.yml").write_text("repository: {url: 'https://a.example/o/n'}")
    assert find_repository(tmp_path).url == "https://a.example/o/n"
    assert (
        find_repository(tmp_path, "https://u:p@b.example/n").url
        == "https://b.example/n"
    )


def test_colab_is_offered_for_github_alone():
    links = Repository.parse("https://a.example/o/n").launch_links("bands", "full")
    assert links == {
        "Binder": "https://mybinder.org/v2/git/https%3A%2F%2Fa.example%2Fo%2Fn/HEAD"
        "?urlpath=lab/tree/notebooks/full/bands.ipynb"
    }


# Colab has a kernel and IPython, and nothing else that only the extra "book" brings.
ON_COLAB = """
import importlib.util, subprocess, sys
lacking = "bokeh ipykernel jupyter_book markdown_it nbformat papermill psutil"
sys.modules.update(dict.fromkeys(lacking.split()))
importlib.util.find_spec = lambda name, real=importlib.util.find_spec: (
    None if name == "bagdens" else real(name)
)

def pip(command):
    (package,) = command[4:]
    if package != "bagdens @ git+https://github.com/o/n":
        assert package.startswith("bokeh")
        del sys.modules["bokeh"]

subprocess.check_call = pip
"""


def test_the_colab_cell_installs_what_the_notebook_imports_and_no_kernel():
    labels, repository = Labels(SOURCE), Repository("github.com", "o/n")
    programs = []
    for path in list_chapters(SOURCE).values():
        notebook = readable(nbformat.read(path, 4), path, labels, repository=repository)
        code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
        (install,) = (source for source in code if '"pip"' in source)
        imports = [
            ast.unparse(statement)
            for statement in ast.parse("\n".join(code)).body
            if isinstance(statement, ast.Import | ast.ImportFrom)
        ]
        programs.append("\n".join([install, *imports]))
    # One process serves them all, those that do not ask for Bokeh first.
    programs.sort(key=lambda program: "bokeh>" in program)
    program = "\n".join([ON_COLAB, *programs]).encode()
    subprocess.run([sys.executable], input=program, check=True)


def test_comments_go_and_so_does_what_only_a_solution_uses():
    shown = "```text\n% code <!-- code -->\n```\n\n$$\na % TeX\n$$\n`<!-- span -->`"
    page = cells(
        "Text[^a] [site][b]. <!-- SECRET\n\nSECRET -->\n% SECRET\n"
        ":::{note}\n% SECRET\n:::\n\n"
        "```{solution} x\n[^c] [key][d] ![](attachment:key.png)\n```",
        shown,
        "[^a]: Kept.\n\n[^c]: SECRET[^e]\n\n    SECRET\n\n[^e]: SECRET\n\n"
        "[b]: https://a.example\n\n[d]: https://a.example/SECRET",
        "SECRET",
    )
    page[0]["attachments"] = {"key.png": {"image/png": "SECRET"}}
    page[3]["metadata"] = {"tags": ["remove-cell"]}
    first, code, notes = student.without_solutions(page, Path("p"))
    assert "SECRET" not in str([first, code, notes])
    assert code["source"] == shown
    assert notes["source"].split() == ["[^a]:", "Kept.", "[b]:", "https://a.example"]


def test_references_to_a_page_outside_the_contents_become_text(tmp_path):
    (tmp_path / "chapters").mkdir()
    files = {
        "_config.yml": "title: A",
        "_toc.yml": "root: chapters/a\nchapters:\n- glob: chapters/b*",
        "chapters/a.md": "# A",
        "chapters/b1.md": "(kept)=\n# B",
        "chapters/gone.md": "(top)=\n# Gone\n$$a$$ (eq-a)\n"
        "```{prf:lemma}\n:label: l\n```",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    labels = Labels(tmp_path)
    stays = "{ref}`kept` {doc}`b1` {ref}`misspelt` [web](https://a.example/gone.md)"
    text = (
        "```{note}\n{doc}`/chapters/gone`, {ref}`it <top>`, {eq}`eq-a`, {prf:ref}`l`,\n"
        f"[there](gone.md#x), [](#top). {stays}\n```"
    )
    seen = [
        labels.seen_from(tmp_path / "chapters/a.md", n)
        for n in (labels.left_out, labels.names)
    ]
    assert unlink(text, *seen) == (
        "```{note}\n*Gone*, it, (1) of *Gone*, Lemma 1 of *Gone*,\n"
        f"there, *Gone*. {stays}\n```"
    )
    # The shipped book names the pages that a course has deleted.
    assert "left out" in unlink(
        "```{reuse} fig-idea\n```", labels.left_out, labels.names
    )
