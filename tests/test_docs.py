import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if EXAMPLE.search(page.read_text("utf-8"))
]
CONSOLE = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
PROGRAM = re.compile(r"^```prolog\n(% (\S+\.dyna)\n.*?)^```", re.MULTILINE | re.DOTALL)
WITH_COMMANDS = {
    "README.md",
    "tutorial.md",
    "parsing.md",
    "treebanks.md",
    "bitext-parsing.md",
    "reachability.md",
    "translation.md",
}


def run_commands(text, folder):
    """Run a page's commands in a shell. `cat` shows a file that the reader is to save."""
    shutil.copytree(ROOT / "mt" / "demo", folder / "mt" / "demo")
    for program, name in PROGRAM.findall(text):
        (folder / name).write_text(program, "utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"env": os.environ | {"PATH": path}, "capture_output": True, "encoding": "utf-8"}
    commands = COMMAND.findall("".join(CONSOLE.findall(text)))
    assert commands
    for line, shown in commands:
        if line.startswith("cat "):
            (folder / line.removeprefix("cat ")).write_text(shown, "utf-8")
            continue
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", line], cwd=folder, **options)
        printed = done.stderr if shown.startswith("warning: ") else done.stdout
        assert done.returncode == 0, done.stderr
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.name in WITH_COMMANDS:
        run_commands(page.read_text("utf-8"), tmp_path)
    examples = EXAMPLE.findall(page.read_text("utf-8"))
    assert all(example.startswith(">>> ") for example in examples)
    test = doctest.DocTestParser().get_doctest("\n".join(examples), {}, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test).failed == 0
