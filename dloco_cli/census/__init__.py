"""Reads against the designs that they come from: how many each has, and with what errors. It knows no code."""
