"""Knows the builder's own files again, so that it replaces no others.

A single file carries its digest inside it. A folder has a record of its files' digests.
"""

import hashlib
import json
import re
import shutil
from pathlib import Path

from bagdens._common.writing import check_target, refusal, replacing

#: What a text holds where `write_sealed` is to put its digest.
SEAL = f"bagdens-sha256:{'0' * 64}"
_SEALED = re.compile(rb"(?s)(.*bagdens-sha256:)([0-9a-f]{64})(.*)")

_SITE_RECORD = ".written.json"
# A file manager leaves these wherever it looks.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def digest(content: bytes) -> str:
    """Return the digest by which some content is known."""
    return hashlib.sha256(content).hexdigest()


def is_sealed(path: Path) -> bool:
    """Say whether a file is as `write_sealed` left it."""
    found = _SEALED.match(path.read_bytes())
    if found is None:
        return False
    return digest(found[1] + b"0" * 64 + found[3]).encode() == found[2]


def write_sealed(path: Path, content: bytes, force: bool) -> None:
    """Write a file whose content holds `SEAL`."""
    check_target(path, is_sealed, force)  # again, as a long run leaves time for edits
    before, _, after = content.rpartition(SEAL.encode())
    seal = SEAL.rstrip("0") + digest(content)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(before + seal.encode() + after)


def read_record(file: Path) -> dict[str, str]:
    """Return the digests of a folder's files as they were written, by their names."""
    try:
        return dict(json.loads(file.read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}


def record_site(site: Path) -> None:
    """Note that every file of a site is ours."""
    (site / _SITE_RECORD).write_text(json.dumps(_digests(site)), encoding="utf-8")


def put_in_place(new: Path, site: Path) -> None:
    """Make a finished folder the site. The old one goes to that folder's parent."""
    record_site(new)
    previous = new.with_name("previous")
    if site.exists():
        shutil.copymode(site, new)
        site.rename(previous)
    try:
        new.rename(site)
    except BaseException:
        if not site.exists() and previous.exists():
            previous.rename(site)
        raise


def foreign_files(site: Path) -> list[Path]:
    """Return the files in a site's folder that somebody has added or changed."""
    record = read_record(site / _SITE_RECORD)
    return [site / name for name, d in _digests(site).items() if record.get(name) != d]


def check_site(site: Path, force: bool) -> None:
    """Refuse a folder that holds anything but a site as we built it."""
    if site.exists() and not site.is_dir():
        raise ValueError(f"{site} is a file, so the site cannot go there")
    if Path.cwd().is_relative_to(site.resolve()):
        raise ValueError(f"the site would replace {site}, in which you are working")
    if not force and (foreign := foreign_files(site)):
        raise refusal(foreign[0] if (site / _SITE_RECORD).exists() else site)


def _digests(site: Path) -> dict[str, str]:
    return {
        file.relative_to(site).as_posix(): digest(file.read_bytes())
        for file in sorted(site.rglob("*"))
        if file.is_file() and file.name not in (_SITE_RECORD, *_LITTER)
    }
