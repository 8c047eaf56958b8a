from mt.neural import NeuralSettings


def test_a_larger_corpus_is_read_less_often_and_with_less_dropout():
    epochs, dropouts = zip(*(NeuralSettings().schedule(10**n) for n in range(1, 10)), strict=True)
    for values in epochs, dropouts:
        assert sorted(values, reverse=True) == list(values)
        assert values[0] > values[-1] > 0


def test_what_is_given_holds_for_any_corpus():
    assert NeuralSettings(epochs=70, dropout=0).schedule(10**9) == (70, 0)
