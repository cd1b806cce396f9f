"""The second questions about a plan: why, which others, and what changed. docs/questions.md describes them.

`answers`, `question`, `subject`, `compare` and `wording` load no solver.
"""
