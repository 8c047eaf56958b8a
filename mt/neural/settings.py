"""What shapes a neural model."""

import attrs
from attrs.validators import ge, lt


def _even(_: object, field: "attrs.Attribute[int]", value: int) -> None:
    if value % 2:
        raise ValueError(f"'{field.name}' must be even: {value}")


@attrs.frozen(kw_only=True)
class NeuralSettings:
    """`size` is the units of each layer, and `subwords` the most that each language has.

    Training makes at most `epochs` passes over the corpus.
    """

    size: int = attrs.field(default=192, validator=[ge(2), _even])
    subwords: int = attrs.field(default=2000, validator=ge(100))
    epochs: int = attrs.field(default=12, validator=ge(1))
    dropout: float = attrs.field(default=0.2, validator=[ge(0), lt(1)])
    seed: int = attrs.field(default=1, validator=ge(0))
