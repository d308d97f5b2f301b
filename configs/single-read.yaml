description: Short codewords, each of which a lone read can give; for thin samples and shallow runs
m: 11
ell: 2
K: 14
R: 1075
