"""What a request asks of the engine: which programs to solve, in what order, and when to stop."""
