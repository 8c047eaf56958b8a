"""What shapes a tuning run."""

import attrs
from attrs.validators import ge, in_

from mt.decode.decoder import Decoder


@attrs.frozen(kw_only=True)
class TuningSettings:
    """`iterations` is how often at most the weights are optimised, on lists of `k` translations.

    A low `pop_limit` gives lists that serve as well, in half the time; 0 keeps the decoder's.
    """

    method: str = attrs.field(default="risk", validator=in_(("risk", "mert", "mira")))
    iterations: int = attrs.field(default=6, validator=ge(1))
    k: int = attrs.field(default=200, validator=ge(2))
    pop_limit: int = attrs.field(default=50, validator=ge(0))
    seed: int = attrs.field(default=1, validator=ge(0))

    def limited(self, decoder: Decoder) -> Decoder:
        """Return the decoder that makes the lists."""
        return attrs.evolve(decoder, pop_limit=self.pop_limit or decoder.pop_limit)
