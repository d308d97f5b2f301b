description: The paper's 320-base design; needs long reads, or 2x250 pairs
m: 61
ell: 2
K: 5
R: 137389
