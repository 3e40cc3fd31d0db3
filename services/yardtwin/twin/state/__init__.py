"""What the twin knows, and the only ways in which it may be changed."""
