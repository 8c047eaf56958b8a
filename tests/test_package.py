"""The wheel, unpacked away from the checkout."""

import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(folder)
    return folder


def run(site, name, *arguments, **environment):
    module, function = PROJECT["scripts"][name].split(":")
    program = (
        f"import sys, {module} as cli; sys.argv[0] = {name!r};"
        f" assert cli.__file__.startswith({str(site)!r}); cli.{function}()"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        cwd=site,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_under(root):
    paths = (path for package in ("deduce", "mt") for path in (root / package).rglob("*"))
    return {p.relative_to(root) for p in paths if p.is_file() and "__pycache__" not in p.parts}


def test_the_wheel_has_every_file_of_both_packages(site):
    assert files_under(site) == files_under(ROOT)
    assert {Path("deduce/py.typed"), Path("mt/py.typed")} <= files_under(site)


def test_both_commands_do_their_job_from_the_wheel(site):
    (site / "grammar").write_text("S -> S S | 'a'\n")
    (site / "input").write_text("a a a a\n")
    assert run(site, "deduce", "parse", "grammar", "input", "--semiring", "count").strip() == "5"
    assert "he does not call her anymore ." in run(site, "deduce-mt", "demo")


@pytest.mark.parametrize("name", PROJECT["scripts"])
def test_a_command_tells_its_version_and_completes_its_words(site, name):
    assert PROJECT["version"] in run(site, name, "--version")
    prefix, word = ("pa", "parse") if name == "deduce" else ("transl", "translate")
    asking = {f"_{name.upper().replace('-', '_')}_COMPLETE": "complete_bash"}
    assert run(site, name, COMP_WORDS=f"{name} {prefix}", COMP_CWORD="1", **asking).split() == [
        word
    ]
