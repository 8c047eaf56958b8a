"""What shapes a tuning run."""

import attrs
from attrs.validators import ge, in_

from mt.decode.decoder import Decoder
from mt.tune.metric import NAMES

_FEWEST_TO_HOLD_OUT = 24


@attrs.frozen(kw_only=True)
class TuningSettings:
    """`iterations` is how often at most the weights are optimised, on lists of `k` translations.

    A low `pop_limit` gives lists that serve as well, in half the time; 0 keeps the decoder's.
    The `metric` is "bleu" or "chrf"; by default BLEU, unless that is too low to go by.
    """

    method: str = attrs.field(default="risk", validator=in_(("risk", "mert", "mira")))
    metric: str | None = attrs.field(default=None, validator=in_((None, *NAMES)))
    iterations: int = attrs.field(default=6, validator=ge(1))
    k: int = attrs.field(default=200, validator=ge(2))
    pop_limit: int = attrs.field(default=50, validator=ge(0))
    seed: int = attrs.field(default=1, validator=ge(0))

    def for_sentences(self, count: int) -> "TuningSettings":
        """Return the settings for so many sentences. Minimum risk needs some to hold out."""
        is_too_few = self.method == "risk" and count < _FEWEST_TO_HOLD_OUT
        return attrs.evolve(self, method="mira") if is_too_few else self

    def limited(self, decoder: Decoder) -> Decoder:
        """Return the decoder that makes the lists."""
        return attrs.evolve(decoder, pop_limit=self.pop_limit or decoder.pop_limit)
