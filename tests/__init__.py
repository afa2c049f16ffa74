"""Tests that mirror the package, with their shared helpers."""
