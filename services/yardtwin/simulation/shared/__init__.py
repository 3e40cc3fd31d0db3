"""What both engines call: the state of a run, and every decision in it. Only the moving of trucks is written twice."""
