"""One module a kind: its schema, its translation to a Program, and its solution back."""
