# The figures of a challenge by Gimpel, Stark, Heckel and Grass (2024).
version: 1
description: Photolithographic synthesis
model: photolithography
depth: 50
shuffle: true
unevenness: 0.46
molecules: 200
substitution: 0.0232
insertion: 0.014
deletion: 0.082
substituted: [842, 128, 23, 7]
inserted: [928, 45, 13, 15]
deleted: [856, 103, 23, 19]
clipped: [488, 119, 64, 34, 20, 14, 12, 11, 10, 9]
amplification: 0.00164
sequencing: 0.0018
