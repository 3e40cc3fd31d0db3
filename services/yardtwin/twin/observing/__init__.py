"""The feed's events into the state."""
