import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import deduce.cli
import mt.cli
from deduce.cli.console import status_of

HERE = Path(__file__).parent
APPS = {"deduce": deduce.cli.app, "deduce-mt": mt.cli.app}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a copy of the samples and the models."""
    for name in "samples", "models":
        shutil.copytree(HERE / name, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """Run a command line in this process, and check its exit status."""

    def run(line, status=0):
        name, *arguments = line.split()
        capsys.readouterr()
        found = status_of(APPS[name], name, arguments)
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def process():
    """Return the arguments that run a command line in a new process, after some Python."""

    def arguments(line, prelude=""):
        name, *rest = line.split()
        package = {"deduce": "deduce", "deduce-mt": "mt"}[name]
        return [sys.executable, "-c", f"{prelude}\nfrom {package}.cli import main; main()", *rest]

    return arguments
