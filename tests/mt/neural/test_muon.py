import math

import pytest
import torch

from mt.neural.muon import direction


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
@pytest.mark.parametrize("rest", [0.01, 1.0])
def test_a_step_has_the_gradients_singular_vectors_and_equal_singular_values(dtype, shape, rest):
    noise = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(noise, full_matrices=False)
    gradient = left * torch.tensor([1.0] + [rest] * 7) @ right
    step = direction(gradient, torch.zeros(shape), dtype).float() / (0.2 * math.sqrt(24))
    assert torch.allclose(left.T @ step @ right.T, torch.eye(8), atol=0.25)


def test_no_gradient_makes_no_step():
    assert not direction(torch.zeros(3, 4), torch.zeros(3, 4), torch.float32).any()
