"""The second step: the best derivations of a forest, with the features that have state."""
