#!/usr/bin/env bash
# A CI gate: fails unless the sheet is the whole order of exactly this file, and survives simulated sequencing.
# Usage: check_order.sh FILE ORDER
set -euo pipefail
file=$1 order=$2

dloco check "$order" --file "$file"
for seed in 1 2 3; do
    dloco inject-errors "$order" --model illumina --depth 6 --dropout 0.05 --seed "$seed" | dloco decode | cmp - "$file"
done
echo "$order is ready to send."
