"""The inner loops of packing. Sizes are exact; prices and scores are floats, and only steer."""
