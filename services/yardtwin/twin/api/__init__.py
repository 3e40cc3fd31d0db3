"""The twin for other programs."""
