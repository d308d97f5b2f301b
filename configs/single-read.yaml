description: Short codewords, each of which a lone read can give; for thin samples and shallow runs
# A check every 14 bases carries one read through 10% errors. Shorter codewords would not reach 0.6 bits a base.
m: 11
ell: 2
K: 14
# The largest safe R that carries 11 bits.
R: 1172
