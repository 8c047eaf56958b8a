"""Constituency trees, whose branches may cross, and dependency trees: files, transforms, scores."""
