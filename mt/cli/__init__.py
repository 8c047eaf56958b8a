"""The deduce-mt command."""
