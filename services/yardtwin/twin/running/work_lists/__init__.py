"""A watched folder of work lists, each of which brings the twin's work in line with it."""
