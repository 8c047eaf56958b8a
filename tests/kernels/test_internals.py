"""Where numba's internals are unknown, its public means give the same results."""

import os
import subprocess
import sys

PROGRAM = """
import numba
numba.version_info = numba.version_info._replace(short=(0, 999))
del numba.core.compiler.CompileResult._rebuild
import deduce
rules = "at(0). at(I + 1) += at(I) * 0.5 for I < 3. goal += at(3)."
print(deduce.System(rules).run().value("real"))
"""


def test_an_unknown_numba_compiles_by_its_own_pipeline_and_caches_nothing(tmp_path):
    variables = os.environ | {"DEDUCE_COMPILE": "always", "DEDUCE_CACHE": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], env=variables) == b"0.125\n"
    assert not list(tmp_path.iterdir())
