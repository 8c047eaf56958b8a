"""Learning the weights of facts from data."""
