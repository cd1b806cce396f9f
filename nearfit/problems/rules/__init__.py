"""The rules and objectives of the kinds `select` and `place`.

Text becomes `syntax`, and each of the `forms` turns that into a narrower `setting`, or into `quotas`: `measures` with
limits. Objectives become `aims`. Together they are the job's `statement`.

A plan is `placed` lines. `tally` measures it on the tables, and `summary` reports that. Only `translation` makes a
Program, with `builder` for its columns and `rows` for its limits.
"""
