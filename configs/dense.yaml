description: The most bits in a short strand; for good synthesis and deep reads
# One long codeword pays for one residue and one bridge.
m: 149
ell: 3
K: 1
# The largest safe R that carries 277 bits.
R: 289777
