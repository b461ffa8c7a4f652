"""Cut a course down, so that a test runs only the pages that it needs."""

from pathlib import Path

import yaml


def keep_pages(course, names):
    """Take every other page out of the contents, as a lecturer would."""
    toc = yaml.safe_load((course / "_toc.yml").read_text(encoding="utf-8"))
    for part in toc["parts"]:
        part["chapters"] = [
            c for c in part["chapters"] if Path(c["file"]).name in names
        ]
    toc["parts"] = [part for part in toc["parts"] if part["chapters"]]
    (course / "_toc.yml").write_text(yaml.safe_dump(toc), encoding="utf-8")
