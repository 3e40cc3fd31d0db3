"""The `yardtwin` command."""
