"""Counts that nest on two sides are a network, whose cheapest flow is whole and comes with exact prices."""
