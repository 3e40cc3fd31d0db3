"""What the connection to the broker is made of."""
