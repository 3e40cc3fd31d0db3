"""The steps between a message and its events."""
