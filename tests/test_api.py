"""docs/api.md lists what is public: no more than exists, and no less than is offered."""

import importlib
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
ROWS = re.findall(r"^\| `(.*?)` \| (.*?) \|", PAGES[ROOT / "docs/api.md"], re.MULTILINE)
PUBLIC = {(module, name) for module, names in ROWS for name in re.findall(r"`(\w+)`", names)}
MODULES = {module: importlib.import_module(module) for module, _ in ROWS}


def test_every_listed_name_exists():
    assert ("deduce", "System") in PUBLIC
    assert not [(module, name) for module, name in PUBLIC if not hasattr(MODULES[module], name)]


def test_packages_export_only_what_is_listed():
    exported = {(m, name) for m, found in MODULES.items() for name in getattr(found, "__all__", ())}
    assert not exported - PUBLIC


def test_examples_import_only_what_is_listed():
    imports = re.findall(
        r"^>>> from ((?:deduce|mt)\S*) import (.*)", "\n".join(PAGES.values()), re.M
    )
    used = {(module, name.split()[0]) for module, names in imports for name in names.split(",")}
    assert not {pair for pair in used - PUBLIC if ".".join(pair) not in MODULES}


def test_links_between_pages_lead_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", PAGES.get(page, ""), re.MULTILINE)
        return {"", *(re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles)}

    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            assert target.exists() and anchor in anchors(target), (page.name, name, anchor)
