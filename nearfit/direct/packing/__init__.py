"""The fewest or the cheapest bins. Equal items are counted, not listed, and so are equal bins."""
