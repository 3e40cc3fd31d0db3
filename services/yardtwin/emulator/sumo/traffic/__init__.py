"""The roads in SUMO, and the trucks on them."""
