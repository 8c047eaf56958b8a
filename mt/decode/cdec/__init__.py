"""Decoding with other toolkits' grammars and input."""
