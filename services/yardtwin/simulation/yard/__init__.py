"""A run's blocks, yard machines and batteries: their tables, the machines' moves, and their part in snapshots."""
