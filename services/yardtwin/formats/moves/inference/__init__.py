"""What an export does not say outright, worked out from all of its rows together."""
