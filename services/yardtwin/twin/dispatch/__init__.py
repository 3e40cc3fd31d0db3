"""The plan into jobs, blocks, routes and instructions."""
