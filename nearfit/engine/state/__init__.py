"""What a run knows: the best point, the best bound, the clock and the floating-point model."""
