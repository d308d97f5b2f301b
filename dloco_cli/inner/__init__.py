"""The inner decoders: reads or clusters to codewords, each with the odds that it is right. See `decodings.py`."""
