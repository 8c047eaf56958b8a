"""The model folder, and the training that fills it."""
