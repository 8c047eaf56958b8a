"""Where numba's internals are unknown, its public means give the same results."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import deduce
import mt

PROGRAM = """
import numba
{}
import deduce
rules = "at(0). at(I + 1) += at(I) * 0.5 for I < 3. goal += at(3)."
print(deduce.System(rules).run().value("real"))
"""
OTHER_VERSION = """
numba.version_info = numba.version_info._replace(short=(0, 999))
del numba.core.compiler.CompileResult._rebuild
"""
HIDDEN_OVERLOADS = """
from deduce.kernels import internals
del internals._OVERLOADS._templates
"""


@pytest.mark.parametrize("change", [OTHER_VERSION, HIDDEN_OVERLOADS], ids=["version", "overloads"])
def test_an_unknown_numba_gives_the_same_value_and_caches_nothing(tmp_path, change):
    variables = os.environ | {"DEDUCE_COMPILE": "always", "DEDUCE_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", PROGRAM.format(change)]
    assert subprocess.check_output(command, env=variables) == b"0.125\n"
    assert not list(tmp_path.iterdir())


def test_one_module_alone_uses_the_internals_of_numba():
    files = [path for package in (deduce, mt) for path in Path(package.__path__[0]).rglob("*.py")]
    is_internal = re.compile(r"\bnumba\.(core|np|cpython)\b").search
    assert [path.name for path in files if is_internal(path.read_text("utf-8"))] == ["internals.py"]
