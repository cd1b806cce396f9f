"""The calls of CBC and HiGHS, each in a helper process."""
