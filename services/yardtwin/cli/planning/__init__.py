"""Commands that simulate and plan a shift from a file."""
