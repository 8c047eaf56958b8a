"""Labelled rules from target trees: string-to-tree MBOT, and SLCFRS from discontinuous trees."""
