description: No base follows itself; for chemistry that cannot tell run lengths
m: 37
ell: 1
K: 5
R: 451
