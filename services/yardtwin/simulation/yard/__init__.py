"""A run's blocks and batteries: their tables, and their part in snapshots."""
