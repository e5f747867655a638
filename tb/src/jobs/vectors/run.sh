#!/bin/sh
# Compiles and runs the player. Written by ht16-cosim.
#
#   sh run.sh [icarus | verilator | ghdl] [+case=PREFIX] [+true_rate] [+record=FILE.vcd] [+dump=FILE.vcd]
#
# +record writes what `ht16-cosim judge` needs, and +dump every signal. A relative path starts from this folder.
# Exit status: 0 passed; 1 failed; 2 it could not be compiled.
set -eu
cd "$(dirname "$0")"

# A clone without a reset needs a new simulation for each of this many cases; 0 plays them all in one.
runs=@RUNS@

simulator=icarus
[ -f sources.f ] || simulator=ghdl
case "${1:-+}" in
  +*) ;;
  *) simulator=$1; shift ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

ghdl_with() {
  action=$1
  shift
  ghdl "$action" "--std=$standard" -fsynopsys -frelaxed --mb-comments "--workdir=$work" "$@"
}

# GHDL finds the order of the files itself. No name in the list needs quotes.
compile_vhdl() {
  standard=$1
  # shellcheck disable=SC2046
  ghdl_with -i $(cat vhdl-sources.f) || return 1
  # Only GHDL's compiling back ends leave a program.
  if ghdl --version | grep -q 'mcode\|JIT'; then set --; else set -- -o "$work/player"; fi
  ghdl_with -m "$@" ht16_player
}

compile() {
  case $simulator in
    icarus) iverilog -g@LANGUAGE@ -s ht16_player -o "$work/player" -f sources.f ;;
    verilator)
      verilator --binary --timing --trace -Wno-fatal -Wno-lint -Wno-style -Wno-UNOPTFLAT -j 0 \
        --top-module ht16_player --Mdir "$work" -o player -f sources.f >"$work/build.log" ;;
    ghdl)
      [ -f player.vhd ] || { echo "run.sh: only a clone that is all VHDL has a VHDL player" >&2; return 1; }
      compile_vhdl 08 >"$work/build.log" 2>&1 || compile_vhdl 93c >/dev/null 2>&1 ||
        { cat "$work/build.log" >&2; return 1; } ;;
    *) echo "run.sh: the simulator is icarus, verilator or ghdl, not $simulator" >&2; return 1 ;;
  esac
}

# The VHDL player takes generics where the Verilog one takes plusargs.
play_vhdl() {
  for option; do
    shift
    case $option in
      +case=?*) set -- "$@" "-gcase_prefix=${option#*=}" ;;
      +record=?*) set -- "$@" "-grecord_file=${option#*=}" ;;
      +verdict=*) set -- "$@" "-gverdict_file=${option#*=}" ;;
      +number=*) set -- "$@" "-gonly_number=${option#*=}" ;;
      +true_rate) set -- "$@" -gtrue_rate=true ;;
      +dump=*) set -- "$@" "--vcd=${option#*=}" ;;
    esac
  done
  set -- "$@" --ieee-asserts=disable
  if [ -x "$work/player" ]; then "$work/player" "$@"; else ghdl_with -r ht16_player "$@"; fi
}

# The player writes its verdict to a file, where nothing that the clone prints or does can pass for it.
play() {
  : >"$work/verdict"
  set -- "$@" "+verdict=$work/verdict"
  if [ "$simulator" = ghdl ]; then play_vhdl "$@"; else "$work/player" "$@"; fi || echo FAIL >"$work/verdict"
  printf '%s\n' "$(cat "$work/verdict")" >>"$work/verdicts"
}

compile || exit 2
if [ "$runs" = 0 ]; then
  play "$@"
else
  number=0
  while [ "$number" -lt "$runs" ]; do
    play "$@" "+number=$number"
    number=$((number + 1))
  done
fi
grep -qx PASS "$work/verdicts" && ! grep -qvx -e PASS -e SKIP "$work/verdicts"
