"""Branching, and the proofs that it leaves."""
