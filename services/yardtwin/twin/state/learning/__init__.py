"""What the twin learns from the feed: how long things take, and how far its forecasts miss."""
