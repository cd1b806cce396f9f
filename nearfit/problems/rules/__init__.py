"""The rules of the kinds `select` and `place`.

A rule goes one way: text → `syntax` (by `grammar`) → `quotas` (on the table's `columns`) → `rows` of a Program.
`summary` measures a plan against the quotas, in the rules' own units.
"""
