"""Limits on rules, so that an oversized request is refused before it costs much. They may only grow."""

MOST_RULES = 2_000
MOST_CHARACTERS = 200_000
"""Of all rules together. Parsing them takes about a second."""
MOST_QUOTAS = 10_000
"""Rules, with a pattern or a balance counted once for each of its columns."""
MOST_ROWS = 1_000_000
"""Constraints, one for each rule, group and bin. Each has a line in the certificate."""
LOOKS_PER_ENTRY = 2
"""Rules may look at this many cells for each entry that the matrix may have, since not every look gives an entry."""
MOST_OBJECTIVES = 50
"""With the preferences. Each is a solve of its own."""
MOST_PIECES = 5_000_000
"""Copies of all lines together, and also the bins that a stock comes to."""
