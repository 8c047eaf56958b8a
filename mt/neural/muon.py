"""Muon (Jordan et al. 2024), an optimiser for matrices that needs fewer steps than Adam.

It follows the gradient's momentum with all singular values set to about 1. PyTorch's own computes
in bfloat16 on any CPU, which is very slow on one that has no instructions for that.
"""

import math

import torch
from torch import Tensor

_MOMENTUM = 0.9
_STEP = 0.2  # the root mean square of a step at a rate of 1, which is about Adam's
_POLYNOMIALS = (
    (7.216, -19.537, 13.724),
    (4.051, -3.462, 0.767),
    (3.308, -2.585, 0.558),
    (2.215, -1.548, 0.383),
)
"""The coefficients of x, x³ and x⁵. In turn they bring any x from 0.005 to 1 near to 1."""


def direction(gradient: Tensor, momentum: Tensor, dtype: torch.dtype) -> Tensor:
    """Return the step to subtract at a rate of 1, computed in `dtype`, and update the momentum."""
    momentum.lerp_(gradient, 1 - _MOMENTUM)
    ahead = gradient.lerp(momentum, _MOMENTUM).to(dtype)
    return _orthogonal(ahead).mul_(_STEP * math.sqrt(max(ahead.shape)))


def _orthogonal(matrix: Tensor) -> Tensor:
    """Return about UVᵀ for a matrix USVᵀ, by Newton-Schulz iteration."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for first, third, fifth in _POLYNOMIALS:
        square = matrix @ matrix.T
        factor = torch.addmm(square, square, square, beta=third, alpha=fifth)
        matrix = torch.addmm(matrix, factor, matrix, beta=first)
    return matrix
