"""What the optional equipment of a yard means in times and energy. docs/yard.md describes it."""
