"""Linear context-free rewriting systems of any fan-out and rank (Kaeshammer 2018, 2.1.4)."""
