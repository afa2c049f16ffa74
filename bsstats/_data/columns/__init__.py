"""Whole columns: finding them in a table, reading statuses and dates, and doubts about what they hold."""
