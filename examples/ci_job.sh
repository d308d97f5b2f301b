#!/usr/bin/env bash
# A job for any CI server. It fails unless every sheet is the whole order of its file, and every sample gives its file back.
# Usage: ci_job.sh DATA RESULTS
#   DATA/files/NAME, DATA/orders/NAME.csv   what was stored, and what was ordered
#   DATA/samples.csv                        the columns sample, reads and order
# Give the server RESULTS/junit.xml as its test report, and keep RESULTS between runs, so that only new samples are decoded.
set -uo pipefail
data=$1 results=$2 failed=0

for order in "$data"/orders/*.csv; do
    dloco check "$order" --file "$data/files/$(basename "$order" .csv)" || failed=1
done
dloco batch "$data/samples.csv" -o "$results" --time-limit 600 || failed=1
exit "$failed"
