"""Linear programs and prices, and the exact bounds and points that follow from them."""
