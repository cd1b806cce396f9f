"""Plans and bounds for placing lines into given bins. The cost follows lines + bins + listed pairs."""
