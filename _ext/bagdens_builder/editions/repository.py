"""Where a book is published, and the links that follow from that."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlsplit

from bagdens_builder.source import read_mapping

# An `origin` elsewhere may be a private server, whose name must not be published.
_PUBLIC_HOSTS = ("github.com", "gitlab.com", "codeberg.org", "bitbucket.org")

# The workflow in .github publishes the site's notebooks on this branch, for Colab.
_NOTEBOOK_BRANCH = "notebooks"


@dataclass(frozen=True)
class Repository:
    """A git repository with the book at its top."""

    host: str
    path: str
    scheme: str = "https"

    @classmethod
    def parse(cls, address: str) -> "Repository":
        """Read a web or SSH address, dropping any user name, password or token."""
        url = re.sub(r"^[\w.-]+@([\w.-]+):(?!\S*@)", r"ssh://\1/", address.strip())
        try:
            parts = urlsplit(url)
            port = f":{parts.port}" if parts.port and "http" in parts.scheme else ""
            host = (parts.hostname or "").removeprefix("www.") + port
            path = parts.path.strip("/").removesuffix(".git")
        except ValueError:
            host = path = ""
        if not (
            re.fullmatch(r"[\w.:-]+(/[\w.~+%-]+)+", f"{host}/{path}")
            and parts.scheme in ("https", "http", "ssh", "git")
            and (host != "github.com" or path.count("/") == 1)
        ):
            # The address is not repeated, since it may hold a password.
            raise ValueError(
                "the repository's address must have the form https://HOST/OWNER/NAME"
            )
        return cls(host, path, "http" if parts.scheme == "http" else "https")

    @property
    def url(self) -> str:
        return f"{self.scheme}://{self.host}/{self.path}"

    @property
    def clone_commands(self) -> str:
        return f"git clone {self.url}\ncd {self.path.rpartition('/')[2]}"

    @property
    def requirement(self) -> str:
        return f"bagdens @ git+{self.url}"

    def source_links(self, file: str) -> dict[str, str]:
        """Return the links to the repository and a file in it, by their titles."""
        links = {"Repository": self.url, "Open an issue": f"{self.url}/issues"}
        if self.host in ("github.com", "gitlab.com"):
            links["Source of this page"] = f"{self.url}/blob/HEAD/{quote(file)}"
        return links

    def launch_links(self, chapter: str, edition: str) -> dict[str, str]:
        """Return the links that run a chapter in a browser, by service."""
        notebook = quote(f"{chapter}.ipynb")
        on_github = self.host == "github.com"
        source = f"gh/{self.path}" if on_github else f"git/{quote(self.url, safe='')}"
        # binder/postBuild writes this folder.
        opened = f"lab/tree/notebooks/full/{notebook}"
        links = {}
        if edition == "full":  # Binder opens the whole repository, solutions and all
            links["Binder"] = f"https://mybinder.org/v2/{source}/HEAD?urlpath={opened}"
        if on_github:
            links["Colab"] = (
                f"https://colab.research.google.com/github/{self.path}"
                f"/blob/{_NOTEBOOK_BRANCH}/{notebook}"
            )
        return links


def find_repository(book: Path, given: str | None = None) -> Repository | None:
    """Return the repository that is given, configured, or the book's public origin.

    An empty address, given or configured, means none.
    """
    if given is None:
        configured = read_mapping(book / "_config.yml").get("repository")
        given = configured.get("url") if isinstance(configured, dict) else configured
    if given is not None:
        return Repository.parse(str(given)) if given else None
    if not (book / ".git").exists():  # the origin of a folder above is not the book's
        return None
    command = ["git", "-C", str(book), "config", "--get", "remote.origin.url"]
    try:
        origin = subprocess.run(command, capture_output=True, text=True).stdout
        repository = Repository.parse(origin)
    except (OSError, ValueError):
        return None
    return repository if repository.host in _PUBLIC_HOSTS else None
