"""The control room's page, which the twin's process serves."""
