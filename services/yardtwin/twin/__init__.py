"""The live twin. `core.Twin` decides; `live.LiveTwin` runs it against a broker; `loop` and `replay` do without one."""
