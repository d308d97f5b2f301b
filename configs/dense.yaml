description: The most bits in a short strand; for good synthesis and deep reads
m: 149
ell: 3
K: 1
R: 289777
