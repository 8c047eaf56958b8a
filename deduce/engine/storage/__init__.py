"""Facts: the forms in which users give them, and how they are kept for kernels to look up."""
