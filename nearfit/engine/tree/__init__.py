"""Branch and bound, whose trees become proofs."""
