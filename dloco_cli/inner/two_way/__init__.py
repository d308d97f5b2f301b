"""The decoder of last resort, for lone reads and small clusters: two beams that meet. Start with `decoder.py`."""
