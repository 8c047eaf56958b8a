"""Synchronous linear context-free rewriting systems (Kaeshammer 2018, chapters 4 and 5)."""
