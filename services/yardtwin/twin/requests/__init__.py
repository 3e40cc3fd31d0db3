"""The operating system's commands into the state. Each is checked, and applied whole or not at all."""
