# Options give its rates.
version: 1
description: Independent errors
model: iid
depth: 1
substitution: 0
insertion: 0
deletion: 0
