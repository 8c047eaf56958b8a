"""What shapes a tuning run."""

import attrs
from attrs.validators import ge, in_


@attrs.frozen(kw_only=True)
class TuningSettings:
    """`iterations` is how often at most the weights are optimised, on lists of `k` translations."""

    method: str = attrs.field(default="mert", validator=in_(("mert", "mira")))
    iterations: int = attrs.field(default=6, validator=ge(1))
    k: int = attrs.field(default=200, validator=ge(2))
    seed: int = attrs.field(default=1, validator=ge(0))
