#!/bin/bash
# Warms two halves of a running program apart, merges them, and compares the result with one
# continuous run. `make demo` runs it.
# Usage: demo.sh CACHEMERGE FOLDER
set -euo pipefail

if ! command -v valgrind > /dev/null; then
    echo "demo.sh: Valgrind is needed to trace a program; 'make deps' installs it" >&2
    exit 2
fi
PATH=$(dirname "$1"):$PATH
mkdir -p "$2"
cd "$2"

timings=()

# Usage: step TITLE COMMAND...
step() {
    local title=$1 start=${EPOCHREALTIME//[!0-9]/}
    shift
    printf '\n== %s\n$ %s\n' "$title" "$*"
    "$@"
    local micros=$((${EPOCHREALTIME//[!0-9]/} - start))
    timings+=("$(printf '%-28s %3d.%03d s' "$title" $((micros / 1000000)) $((micros / 1000 % 1000)))")
}

seq 20000 > numbers.txt
program=(--program-output numbers.gz --run -- gzip -9 -c numbers.txt)

step 'Warm in one continuous run' cachemerge warm -o continuous.cms "${program[@]}"
instructions=$(cachemerge show continuous.cms --json |
    sed -n 's/^ *"instructions": \([0-9]*\).*/\1/p' | head -n 1)
middle=$((instructions / 2))

step 'Warm the late half' cachemerge warm --from "$middle" --summary -o late.cms "${program[@]}"
step 'Warm the early half' cachemerge warm --to "$middle" --summary -o early.cms "${program[@]}"
step 'Merge the halves' cachemerge merge early.cms late.cms -o merged.cms
step 'Compare' cachemerge diff continuous.cms merged.cms

printf '\n== Time of each step\n'
printf '%s\n' "${timings[@]}"
printf '\nThe merged state equals the continuous run in every line, order, dirty bit and counter.\n'
printf 'The files are in %s.\n' "$2"
