"""Hooks for MkDocs, which make the site from lists that the repository keeps anyway.

The README is the home page, its table of pages is the navigation, and each module that api.md
lists gets a page with the docstrings of its public names.
"""

import importlib
import re
from collections import defaultdict
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

DOCS = Path(__file__).parent
README = DOCS.parent / "README.md"
LINK = re.compile(r"\[([^\]]+)\]\(docs/([\w-]+\.md)\)")


def on_config(config: MkDocsConfig) -> None:
    """Set the navigation. A page that the README does not list goes under Reference."""
    manual = README.read_text("utf-8").partition("\n## Manual\n")[2]
    rows = re.findall(r"^\| (.*?) \| (\[.*) \|$", manual, re.MULTILINE)
    parts: dict[str, list[object]] = {
        part: [{title: page} for title, page in LINK.findall(pages)] for part, pages in rows
    }
    listed = {page for _, page in LINK.findall(manual)}
    parts["Reference"] += sorted({path.name for path in DOCS.glob("*.md")} - listed)
    parts["Reference"].append({"Modules": [{name: f"api/{name}.md"} for name in public_names()]})
    config.nav = [{"Home": "index.md"}, *({part: pages} for part, pages in parts.items())]


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages that have no file in docs/."""
    home = README.read_text("utf-8").replace("](docs/", "](").replace("(LICENSE)", "(LICENSE.txt)")
    made = {"index.md": home, "LICENSE.txt": (DOCS.parent / "LICENSE").read_text("utf-8")}
    for module, names in public_names().items():
        entries = (f"::: {definition(module, name)}\n" for name in names)
        made[f"api/{module}.md"] = "\n".join([f"# `{module}`\n", *entries])
    for path, content in made.items():
        files.append(File.generated(config, path, content=content))


def on_page_content(html: str, **_: object) -> str:
    """In a table's cell, a bar is written with a backslash, which MkDocs would show in code."""
    return re.sub(r"<td>.*?</td>", lambda cell: cell[0].replace("\\|", "|"), html)


def public_names() -> dict[str, list[str]]:
    """Return the names in the tables of api.md, by module."""
    names = defaultdict(list)
    for module, cell in re.findall(
        r"^\| `(.*?)` \| (.*?) \|", (DOCS / "api.md").read_text("utf-8"), re.M
    ):
        names[module] += re.findall(r"`(\w+)`", cell)
    return dict(sorted(names.items()))


def definition(module: str, name: str) -> str:
    """Return where a name is defined. In a package, `inside` is both a function and its module."""
    found = getattr(importlib.import_module(module), name)
    is_own = getattr(found, "__name__", None) == name and hasattr(found, "__module__")
    home = found.__module__ if is_own and found.__module__.startswith(("deduce", "mt")) else module
    return f"{home}.{name}"
