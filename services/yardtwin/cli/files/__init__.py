"""Commands that make, check and convert scenarios."""
