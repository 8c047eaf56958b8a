"""Users' files: reading text, writing atomically, and errors with a position."""
