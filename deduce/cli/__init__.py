"""The deduce command."""
