"""Reading requests from JSON, MPS, LP and CSV."""
