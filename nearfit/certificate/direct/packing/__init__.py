"""Bounds on the fewest or the cheapest bins. Each gives the items prices, and limits the price that one bin holds."""
