"""What can be wrong with a scenario, plan, snapshot or trace. A file and a request pass the same checks."""
