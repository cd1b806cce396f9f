"""CBC and HiGHS, and the process that they run in."""
