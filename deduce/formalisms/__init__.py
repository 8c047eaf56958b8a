"""Grammar formalisms, each a declared system."""
