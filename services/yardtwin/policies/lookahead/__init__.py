"""The twin's own policy for work with ships. docs/planning.md has the method."""
