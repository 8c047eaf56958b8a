"""Extracting the rules of one input from an indexed corpus (Lopez 2007), gaps included."""
