import math

import numpy as np
import pytest

from deduce.kernels.elementwise import exponentials, wide_exponentials
from deduce.kernels.wide import to_logs


@pytest.fixture(autouse=True, params=["always", "never"])
def tier(request, monkeypatch):
    monkeypatch.setenv("DEDUCE_COMPILE", request.param)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_exponentials_have_all_their_digits(dtype):
    logs = np.r_[np.linspace(-708, 708, 10_001), 0, -math.inf, 1e-20].astype(dtype)
    expected = list(map(math.exp, logs.tolist()))
    assert exponentials(logs) == pytest.approx(expected, rel=5e-16, abs=0)


@pytest.mark.parametrize("log", [-709.0, -1e300, 710.0, math.inf])
def test_a_number_that_floats_cannot_hold_is_noticed(log):
    assert exponentials(np.r_[np.zeros(20), log, np.zeros(20)]) is None


def test_wide_exponentials_hold_any_logarithm():
    logs = np.r_[np.linspace(-5000, 5000, 101), -math.inf, -1e9, 1e18, np.finfo("f4").min]
    assert to_logs(wide_exponentials(logs)) == pytest.approx(logs, rel=1e-15, abs=1e-15)
