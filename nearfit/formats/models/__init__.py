"""Model files, MPS and LP, and the models that other libraries hand over."""
