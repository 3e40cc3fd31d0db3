"""The broker, the services and the twin as processes on this machine, for the demo and for tests."""
