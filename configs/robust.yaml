description: The strongest short strand; for noisy synthesis or few reads
# Short codewords give the decoder a check every 30 bases, which counts for more than a large R does.
m: 27
ell: 2
K: 5
# The largest safe R that carries 39 bits.
R: 8404
