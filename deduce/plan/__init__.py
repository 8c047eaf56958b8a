"""From a `Program`, and the shapes of its facts, to a schedule: storage, order and joins."""
