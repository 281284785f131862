"""Checkers and builders that the tests share. The checkers use no code of the planner."""
