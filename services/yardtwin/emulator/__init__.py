"""A stand-in terminal that speaks the feed."""
