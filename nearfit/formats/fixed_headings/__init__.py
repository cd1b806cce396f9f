"""Tables whose headings alone state a knapsack, an assignment or a schedule."""
