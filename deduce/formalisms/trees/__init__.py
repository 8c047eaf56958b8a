"""Constituency trees, whose branches may cross: their files, transformations and scores."""
