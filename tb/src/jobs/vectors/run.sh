#!/bin/sh
# Compiles and runs the player. Written by ht16-cosim.
#
#   sh run.sh [icarus | verilator] [+case=PREFIX] [+true_rate] [+dump=FILE.vcd]
#
# Exit status: 0 passed; 1 failed; 2 it could not be compiled.
set -eu
cd "$(dirname "$0")"

simulator=icarus
case "${1:-+}" in
  +*) ;;
  *) simulator=$1; shift ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Its arguments are the folders that the clone's included files and library modules are in.
compile() {
  for folder; do
    shift
    set -- "$@" -y "$folder" "-I$folder"
  done
  case $simulator in
    icarus) iverilog -g@LANGUAGE@ -Y .sv -s ht16_player -o "$work/player" "$@" -f sources.f ;;
    verilator)
      verilator --binary --timing --trace -Wno-fatal -Wno-lint -Wno-style -Wno-UNOPTFLAT -j 0 \
        --top-module ht16_player --Mdir "$work" -o player "$@" -f sources.f >"$work/build.log" ;;
    *) echo "run.sh: the simulator is icarus or verilator, not $simulator" >&2; return 1 ;;
  esac
}
compile @FOLDERS@ || exit 2

# The verdict is taken from the output, since a clone that calls $finish would end the run with status 0.
"$work/player" "$@" | tee "$work/log"
grep -q '^PASS: ' "$work/log"
