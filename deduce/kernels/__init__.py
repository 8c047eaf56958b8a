"""What all compiled code shares: the decorators, a vector, a hash table and a heap."""
