description: The paper's 400-base design; needs long reads, or 2x250 pairs
m: 77
ell: 2
K: 5
# The paper only projects an R here. This is the smallest safe one, and carries two bits more than projected.
R: 45587
