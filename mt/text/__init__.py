"""Parallel text: from files to words and arrays of their ids, and from words back to text."""
