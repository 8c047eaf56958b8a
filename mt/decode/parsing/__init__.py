"""The first step: the input's forest, from the source sides of the rules."""
