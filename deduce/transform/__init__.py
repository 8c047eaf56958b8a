"""From a `Program` to a `Program` with the same answers, one transformation a file."""
