"""Finds the cheapest order that will come back."""
