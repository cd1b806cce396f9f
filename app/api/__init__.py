"""The HTTP API. Its process only moves bytes: requests are parsed in `reader` processes and solved by workers."""
