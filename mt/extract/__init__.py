"""Rule extraction and scoring."""
