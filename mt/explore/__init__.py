"""The explorer: a page that draws a model's derivations, and the JSON routes behind it."""
