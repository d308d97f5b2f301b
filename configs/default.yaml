description: The paper's 200-base design; a good start for any sequencer
m: 37
ell: 2
K: 5
R: 49981
redundancy: 0.2
gc: [0.4, 0.6]
