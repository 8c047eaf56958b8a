import itertools
import math
import subprocess
import sys

import pytest
import torch
from torch.utils.data import DataLoader

import deduce
from deduce.torch import log_total

CRF = deduce.System("""
    at(S, 0)     += score(0, S).
    at(T, I + 1) += at(S, I) * move(S, T) * score(I + 1, T).
    goal         += at(_, N - 1) for length(N).
""")
LENGTHS = [3, 1, 4]

# Each program has a tensor for the batch, and a shared one.
PROGRAMS = {
    "chain": (CRF, (3, 4, 2), (2, 2)),
    "spans": (
        deduce.System("""
            phrase(X, I, I + 1) += score(I, X).
            phrase(X, I, K)     += move(X, Y, Z) * phrase(Y, I, J) * phrase(Z, J, K).
            goal                += phrase(0, 0, N) for length(N).
        """),
        *((3, 4, 2), (2, 2, 2)),
    ),
    "facts in the rules too, and one name at two arities": (
        deduce.System("""
            score(0, 1) += 0.5. move(1, 1) += 2. move(0) += 3.
            goal += score(I, S) * move(S, T) * move(T) for length(N), I < N.
        """),
        *((3, 4, 2), (2, 2)),
    ),
    "cycle": (
        deduce.System("""
            at(S) += score(N - 1, S) for length(N).
            at(T) += at(S) * move(S, T) * 0.01.
            goal  += at(S) * at(S).
        """),
        *((3, 4, 2), (2, 2)),
    ),
}


@pytest.fixture(autouse=True, params=["always", "never"], ids=["compiled", "python"])
def tier(request, monkeypatch):
    monkeypatch.setenv("DEDUCE_COMPILE", request.param)


def random(*shapes, dtype=torch.float64):
    seeded = torch.Generator().manual_seed(0)
    return [torch.randn(shape, generator=seeded, dtype=dtype).requires_grad_() for shape in shapes]


def crf(score, move, semiring="inside", lengths=LENGTHS):
    return log_total(CRF, {"score": score, "length": lengths}, {"move": move}, semiring)


def enumerated(score, move, semiring="inside"):
    """The CRF by listing all taggings, which autograd differentiates."""
    totals = []
    for own, length in zip(score, LENGTHS, strict=True):
        paths = itertools.product(range(len(move)), repeat=length)
        logs = torch.stack([own[range(length), p].sum() + move[p[:-1], p[1:]].sum() for p in paths])
        totals.append(logs.logsumexp(0) if semiring == "inside" else logs.max())
    return torch.stack(totals)


def with_gradients(totals, *inputs):
    return totals, *torch.autograd.grad(totals, inputs, torch.tensor([1.0, -2.0, 0.5]).to(totals))


@pytest.mark.parametrize("semiring", ["inside", "viterbi"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_gradients_equal_finite_differences(name, semiring):
    system, *shapes = PROGRAMS[name]

    def totals(score, move):
        return log_total(system, {"score": score, "length": LENGTHS}, {"move": move}, semiring)

    assert torch.autograd.gradcheck(totals, random(*shapes))


@pytest.mark.parametrize("semiring", ["inside", "viterbi"])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("spread", [1, 1000])
def test_totals_and_gradients_equal_those_of_all_taggings(semiring, dtype, spread):
    inputs = random((3, 4, 3), (3, 3), dtype=dtype)
    found = with_gradients(crf(*(spread * t for t in inputs), semiring), *inputs)
    expected = enumerated(*(spread * t.double() for t in inputs), semiring).to(dtype)
    torch.testing.assert_close(found, with_gradients(expected, *inputs), rtol=1e-4, atol=1e-4)


def test_tensors_may_be_strided_or_expanded_or_listed_without_padding():
    score, move = random((6, 3, 4), (3,))
    views = score[::2].permute(1, 2, 0), move.expand(3, 3)
    expected = with_gradients(enumerated(*views), score, move)
    torch.testing.assert_close(with_gradients(crf(*views), score, move), expected)
    listed = [
        own[:length] for own, length in zip(score[::2].permute(1, 2, 0), LENGTHS, strict=True)
    ]
    totals = crf(listed, move.expand(3, 3), lengths=torch.tensor(LENGTHS))
    torch.testing.assert_close(with_gradients(totals, score, move), expected)


def test_half_precision_comes_back_as_it_went_in():
    score, move = random((3, 4, 3), (3, 3), dtype=torch.bfloat16)
    found = with_gradients(crf(score, move), score, move)
    expected = enumerated(score.double(), move.double()).to(torch.bfloat16)
    torch.testing.assert_close(found, with_gradients(expected, score, move))


@pytest.mark.parametrize("semiring", ["inside", "viterbi"])
def test_an_input_with_no_derivation_has_no_gradient(semiring):
    score, move = random((3, 4, 3), (3, 3))
    mask = torch.zeros(3, 4, 3)
    mask[0, 1], mask[2, 2, 0] = -math.inf, -math.inf
    totals = crf(score + mask, move, semiring)
    assert totals[0] == -math.inf
    found = torch.autograd.grad((totals**2).sum(), (score, move))  # its outer gradient is infinite
    others = enumerated(score + mask.where(torch.arange(3)[:, None, None] > 0, 0), move, semiring)
    torch.testing.assert_close(found, torch.autograd.grad((others[1:] ** 2).sum(), (score, move)))


@pytest.mark.parametrize("wrong", [math.nan, math.inf])
@pytest.mark.parametrize("name", ["score", "move"])
def test_a_score_that_is_no_number_is_an_error(name, wrong):
    scores = {"score": torch.zeros(3, 4, 3), "move": torch.zeros(3, 3)}
    scores[name][0, 0] = wrong
    with pytest.raises(deduce.InputError, match=name):
        crf(**scores)


def test_scores_too_low_to_have_digits_give_finite_gradients():
    score, move = random((3, 4, 3), (3, 3))
    for lowest in -1e30, torch.finfo(torch.float32).min:
        found = with_gradients(crf(score * lowest, move), score, move)
        assert all(tensor.isfinite().all() for tensor in found)


@pytest.mark.filterwarnings("ignore")
def test_a_compiled_function_may_call_it():
    score, move = random((3, 4, 3), (3, 3))
    compiled = torch.compile(lambda score: crf(2 * score, move), backend="eager")
    expected = with_gradients(enumerated(2 * score, move), score)
    torch.testing.assert_close(with_gradients(compiled(score), score), expected)


def test_tensors_of_integers_are_facts_outside_the_layer_too():
    system = deduce.System("goal += arc(_, _).")
    assert system.run({"arc": torch.tensor([[0, 1], [1, 2]])}).value("count") == 2
    assert system.run_batch({"arc": torch.ones(2, 3, 2, dtype=int)}).value("count").tolist() == [
        3,
        3,
    ]


def test_a_second_derivative_is_refused_by_name():
    score, move = random((3, 4, 3), (3, 3))
    (marginals,) = torch.autograd.grad(crf(score, move).sum(), score, create_graph=True)
    with pytest.raises(deduce.DeduceError, match="log_total has no second derivative"):
        (marginals**2).sum().backward()


def test_scores_that_change_before_the_backward_pass_are_noticed():
    score, move = random((3, 4, 3), (3, 3))
    totals = crf(score, move)
    with torch.no_grad():
        move += 1
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        totals.sum().backward()


def test_other_semirings_and_relations_given_twice_are_refused():
    score, move = random((3, 4, 3), (3, 3))
    with pytest.raises(deduce.InputError, match="inside or viterbi"):
        crf(score, move, "count")
    with pytest.raises(deduce.InputError, match="score is in the batch and is shared"):
        log_total(CRF, {"score": score, "length": LENGTHS}, {"move": move, "score": score[0]})


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
def test_it_runs_in_a_data_loader_s_worker_after_threads_have_run():
    score, move = random((3, 4, 3), (3, 3))

    def totals(batch):
        with torch.no_grad():
            facts = {"score": torch.stack(batch), "length": LENGTHS}
            return log_total(CRF, facts, {"move": move}, jobs=2)

    assert not totals(list(score)).requires_grad
    options = {"num_workers": 1, "multiprocessing_context": "fork", "timeout": 120}
    (found,) = DataLoader(score.detach(), batch_size=3, collate_fn=totals, **options)
    torch.testing.assert_close(found, enumerated(score, move))


def test_deduce_imports_pytorch_only_when_asked(tier):
    script = (
        "import sys, deduce; deduce.System, deduce.train_em; assert 'torch' not in sys.modules;"
        "sys.modules['torch'] = None; deduce.torch"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install 'deduce-mt[torch]'" in done.stderr.splitlines()[-1]
