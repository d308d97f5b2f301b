description: 80 bases; for photolithographic synthesis, read deeply
# One codeword: at this length a second residue and bridge would cost a sixth of the bits.
m: 77
ell: 3
K: 1
# The largest R that carries 136 bits and is safe by the tight rule, which counts on the check-sum.
R: 105686
