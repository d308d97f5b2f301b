description: The strongest short strand; for noisy synthesis or few reads
m: 35
ell: 2
K: 4
R: 49000
