"""The decoder. `decoder` runs its steps, which have a folder each: parsing, search, results."""
