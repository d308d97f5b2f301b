"""Bytes to strand messages and back: layout, addresses, whitening and the outer code."""
