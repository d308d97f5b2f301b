#!/usr/bin/env bash
# A CI gate: fails unless the order holds exactly this file and survives simulated sequencing.
# Usage: check_order.sh FILE ORDER
set -euo pipefail
file=$1 order=$2

dloco inspect "$order"
dloco decode "$order" | cmp - "$file"
for seed in 1 2 3; do
    dloco inject-errors "$order" --model illumina --depth 6 --dropout 0.05 --seed "$seed" | dloco decode | cmp - "$file"
done
echo "$order is ready to send."
