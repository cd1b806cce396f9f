"""The paper's boxes, the MIP over their sums, and rounding inside them."""
