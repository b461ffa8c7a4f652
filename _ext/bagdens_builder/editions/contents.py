"""Makes the copy of a book that its readers are given.

A course's wheel is built with this, where neither NumPy nor Jupyter is installed.
"""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from bagdens_builder.editions import metadata, student, unlinking
from bagdens_builder.editions.labels import Labels
from bagdens_builder.editions.uses import Uses, text_of
from bagdens_builder.source import (
    CONTENTS,
    LEFT_OUT,
    PAGE_SUFFIXES,
    PUBLISHING,
    copy_book,
    copy_file,
    files_in,
    is_notebook,
    read_mapping,
    read_notebook,
)
from bagdens_builder.toc import check_toc, entries, is_excluded, list_pages, read_toc

# What the library and the commands read, whatever the pages are.
_ALWAYS = ("data/bands.csv", "data/mise.csv", "LICENSE")
_INSTALLING = ("pyproject.toml", "requirements.txt")


def source_files(book: Path) -> list[Path]:
    """Return the files that a site may be made from."""
    pages = list_pages(book)
    tops = {page.relative_to(book).parts[0] for page in pages}
    tops |= {page.with_suffix(".yml").name for page in pages if page.parent == book}
    # Anything else at the top counts if a page names it.
    others = [item for item in book.glob("[!._]*") if not is_excluded(book, item)]
    loose = list(filter(Path.is_file, others))
    tops |= {file.name for page in pages for file in Uses(page, book).among(loose)}
    folders = re.findall(r"(?<![\w.-])([\w-]+)/", "\n".join(map(text_of, pages)))
    tops |= {item.name for item in others if item.name in folders}
    return [file for top in sorted({*CONTENTS, *tops}) for file in files_in(book / top)]


def copy_sources(book: Path, target: Path) -> None:
    """Copy them, with plain contents. A text notebook becomes an ordinary one."""
    for file in source_files(book):
        copy_file(file, target / file.relative_to(book))
    toc, pages = read_toc(book), list_pages(book)
    for (entry, key), page in zip(entries(toc), pages, strict=True):
        name = page.relative_to(book)
        if page.suffix == ".md" and is_notebook(page):
            name = name.with_suffix(".ipynb")
            (target / name).write_text(json.dumps(read_notebook(page)), "utf-8")
        entry[key] = name.as_posix()
    _write(target / "_toc.yml", toc)
    config = read_mapping(target / "_config.yml")
    config.pop("repository", None)  # as typed, it may hold a password
    _write(target / "_config.yml", config)


def pack(book: Path, target: Path, edition: str) -> None:
    """Copy a course into `target` as a student installs it."""
    check_toc(book)
    copy_sources(book, target)
    left_out = Labels(target).left_out
    text = cut_down(target, edition, executed=False)
    if used := unlinking.used_in(text, left_out):
        (target / LEFT_OUT).write_text(json.dumps(used, indent=0), encoding="utf-8")
    # These let `bagdens init` make a course from this one.
    copy_book(book, target, _INSTALLING + PUBLISHING * (edition == "full"))
    for file in filter(Path.is_file, (target / name for name in _INSTALLING)):
        file.write_bytes(re.sub(rb"(?m)^ *#.*\n", b"", file.read_bytes()))


def unlink(labels: Labels) -> None:
    """Rewrite a copy of a book so that it refers to nothing that it leaves out."""
    if not labels.left_out:
        return
    front, *_ = pages = list_pages(labels.book)
    if front.suffix == ".md":  # it sums the book up, so it should show no gaps
        text = front.read_text(encoding="utf-8")
        text = unlinking.without_lost_sections(text, labels.left_out, labels.names)
        front.write_text(text, encoding="utf-8")
    for page in pages:
        left_out = labels.seen_from(page, labels.left_out)
        unlinking.unlink_file(page, left_out, labels.seen_from(page, labels.names))


def cut_down(book: Path, edition: str, *, executed: bool) -> str:
    """Delete from a copy of a book all that its pages do not use. Return their text.

    Unless its chapters were `executed` just now, their outputs count as unused.
    """
    pages = list_pages(book)
    # The configuration comes last, when the pages have been read.
    start = [book / name for name in ("_config.yml", "_toc.yml", *_ALWAYS)]
    # The theme loads every style and script, and a chapter its full sizes.
    start += [f for f in files_in(book / "_static") if f.suffix in (".css", ".js")]
    start += [*pages, *(p.with_suffix(".yml") for p in pages if is_notebook(p))]
    waiting = [(file, file.parent) for file in start if file.is_file()]
    others, text = set(files_in(book)) - set(start), ""
    cited = metadata.cited_in_files(files_in(book))
    while waiting:
        file, folder = waiting.pop()
        uses = Uses(file, book, folder)
        if edition == "student" and file.suffix == ".bib":
            metadata.drop_works(file, text, cited)
        elif edition == "student":
            _strip(file, text, executed)
        text += f"\n{text_of(file)}"
        others -= (used := uses.among(others))
        waiting += [(other, folder) for other in used]
    for file in others:
        file.unlink()
        if file.suffix == ".md" and file.with_suffix(".ipynb") in pages:
            file.touch()  # links may go to a text notebook by this name
    return text


def _strip(file: Path, pages: str, executed: bool) -> None:
    """Rewrite a file without its author's secrets. `pages` is what refers to it."""
    is_included = re.search(rf"\{{include\}}.*{re.escape(file.name)}", pages)
    in_part = rf"\{{include\}}.*{re.escape(file.name)}(\n *:.*)*?\n *:(start|end)-"
    if not executed and re.search(in_part, pages):
        raise ValueError(
            f"a page includes a part of {file.name}, but students would get all of it; "
            "put that part in a file of its own"
        )
    if file.suffix in PAGE_SUFFIXES or is_included:
        student.strip_file(file, outputs=executed)
    elif file.name == "_config.yml":
        config = read_mapping(file)
        for holder in config.get("parse"), config.get("sphinx", {}).get("config"):
            metadata.drop_unused(holder or {}, "myst_substitutions", pages)
        _write(file, config)
    elif file.suffix == ".cff" or (
        file.suffix == ".yml" and file.with_suffix(".ipynb").is_file()
    ):
        _write(file, read_mapping(file))  # without its comments


def _write(file: Path, content: Any) -> None:
    text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
    file.write_text(text, encoding="utf-8")
