"""The twin at work: live on a broker, stepped in one process, or on a recording."""
