"""Wei and Xu's model: phrases with gaps, and the rules that they become."""
