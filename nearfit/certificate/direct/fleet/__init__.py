"""Proofs about placing lines into given bins, and the whole numbers that they speak of."""
