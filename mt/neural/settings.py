"""What shapes a neural model."""

import attrs
from attrs.validators import ge, lt, optional

_EFFORT, _FALL = 162, 0.2  # the epochs are the effort over this power of the target pieces
_FEWEST_EPOCHS, _MOST_EPOCHS = 2, 30
_MOST_DROPOUT, _AT_EPOCHS = 0.3, 12  # below so many epochs, dropout falls with their square


def _even(_: object, field: "attrs.Attribute[int]", value: int) -> None:
    if value % 2:
        raise ValueError(f"'{field.name}' must be even: {value}")


@attrs.frozen(kw_only=True)
class NeuralSettings:
    """`size` is the units of each layer, and `subwords` the most that each language has.

    Training makes at most `epochs` passes over the corpus. That and `dropout` suit the size of the
    corpus, unless they are given.
    """

    size: int = attrs.field(default=256, validator=[ge(2), _even])
    subwords: int = attrs.field(default=2000, validator=ge(100))
    epochs: int | None = attrs.field(default=None, validator=optional(ge(1)))
    dropout: float | None = attrs.field(default=None, validator=optional([ge(0), lt(1)]))
    seed: int = attrs.field(default=1, validator=ge(0))

    def schedule(self, pieces: int) -> tuple[int, float]:
        """Return the epochs and the dropout for a corpus of so many target pieces.

        A small corpus is read more often, and the more often it is read, the more is dropped.
        """
        suitable = min(max(round(_EFFORT / pieces**_FALL), _FEWEST_EPOCHS), _MOST_EPOCHS)
        epochs = self.epochs or suitable
        dropout = _MOST_DROPOUT * min(epochs / _AT_EPOCHS, 1) ** 2
        return epochs, dropout if self.dropout is None else self.dropout
