# The figures of a challenge by Gimpel, Stark, Heckel and Grass (2024).
version: 1
description: DNA that age has broken
model: decay
depth: 30
shuffle: true
unevenness: 0.307
is_broken: true
half_lives: 5
copies: 10
molecules: 10
substitution: 0.00164
insertion: 0
deletion: 0.00089
amplification: 0.00164
sequencing: 0.0018
