"""The one model that every kind translates to, in exact numbers."""
