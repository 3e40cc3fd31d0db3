"""Commands that play, record and replay a live feed."""
