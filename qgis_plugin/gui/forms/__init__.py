"""Rows of numbers, dates and lists that write the text of a parameter."""
