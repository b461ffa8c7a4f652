"""The installed package, in a new environment and another folder: ``pytest -m wheel``.

It is installed from git, and so from the last commit.
"""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from bagdens._common.resources import SOURCE

pytestmark = pytest.mark.wheel


def call(*command, cwd, status=0, **variables):
    env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | variables
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def snapshot(folder):
    return {
        path: path.stat().st_mtime_ns
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


@pytest.mark.parametrize("extras", [False, pytest.param(True, marks=pytest.mark.deep)])
def test_commands_work_in_any_folder(extras, tmp_path):
    environment, work = tmp_path / "environment", tmp_path / "work"
    work.mkdir()
    bare = [] if extras else ["--without-pip"]  # only the hosted services need one
    call(
        sys.executable,
        "-m",
        "venv",
        *bare,
        environment,
        cwd=work,
    )
    pip = sys.executable, "-m", "pip", "--python", environment / "bin/python"
    bagdens = environment / "bin/bagdens"
    # Older versions of pip refuse a named requirement whose URL has no host.
    url = SOURCE.as_uri().replace("file://", "git+file://localhost")
    install = (*pip, "install", "-c", SOURCE / "requirements.txt")
    shutil.copyfile(SOURCE / "data/rivers.csv", work / "mine.csv")

    call(*install, f"bagdens @ {url}", cwd=work)
    call(bagdens, "estimate", "mine.csv", "--out", "density.png", cwd=work)
    assert (work / "density.png").stat().st_size > 0
    assert "'book' extra" in call(bagdens, "build", cwd=work, status=1)
    if not extras:
        return

    call(*install, f"bagdens[book] @ {url}", cwd=work)
    before = snapshot(environment)
    call(bagdens, "run", "your-data", "--quick", "-p", "path", "mine.csv", cwd=work)
    assert "141" in (work / "_build/your-data.ipynb").read_text(encoding="utf-8")
    call(bagdens, "init", "course", cwd=work)
    assert snapshot(environment) == before
    call(*pip, "uninstall", "--yes", "bagdens", cwd=work)
    publish(work / "course", environment, tmp_path / "remote.git")


def publish(course, environment, remote):
    """Run the shell steps of Pages and Binder on a course of one chapter."""
    (course / "chapters/index.md").write_text("# Adapted for our course\n")
    toc = "format: jb-book\nroot: chapters/index\nchapters:\n- file: chapters/small\n"
    (course / "_toc.yml").write_text(toc)
    cells = [new_markdown_cell("# Small"), new_code_cell("import bagdens")]
    nbformat.write(new_notebook(cells=cells), course / "chapters/small.ipynb")
    call("git", "init", "--bare", remote, cwd=course)
    call("git", "init", cwd=course)
    call("git", "remote", "add", "origin", remote, cwd=course)

    workflow = yaml.safe_load((course / ".github/workflows/pages.yml").read_text())
    variables = workflow["env"] | {
        "PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "GITHUB_SERVER_URL": "https://github.com",
        "GITHUB_REPOSITORY": "some-owner/some-course",
    }
    scripts = [step.get("run", "") for step in workflow["jobs"]["publish"]["steps"]]
    for script in [*scripts, "bash binder/postBuild"]:
        call("bash", "-ec", script, cwd=course, **variables)
    front_page = (course / "_build/html/chapters/index.html").read_text("utf-8")
    assert "Adapted for our course" in front_page
    assert "github.com/some-owner/some-course/issues" in front_page
    assert (course / "_build/html/bagdens.pdf").is_file()
    assert (
        call("git", "ls-tree", "--name-only", "notebooks", cwd=remote)
        == "small.ipynb\n"
    )
    assert (course / "notebooks/full/small.ipynb").is_file()
