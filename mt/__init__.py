"""Statistical translation with discontinuous phrases."""
