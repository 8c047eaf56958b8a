"""What the search has found: translations, their lists and their drawings."""
