"""A terminal operating system's table of container moves: a history of those made, or a list of those to make."""
