"""From rules as text to a checked program."""
