"""Files to requests. `read.py` is the one way in, and each folder reads one family of files."""
