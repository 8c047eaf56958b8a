"""Maps that spread independent inputs over threads or processes, and keep their order."""
