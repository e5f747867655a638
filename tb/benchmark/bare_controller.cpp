// The limit for a bench around a controller: a Verilator loop whose chip only acknowledges, and which checks nothing.
// Usage: bare CLOCKS
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

int main(int argc, char** argv) {
    if (argc != 2) return 2;
    Vtop top;
    bool scl = true, sda = true, reads = false;
    long bits = 0, stops = 0;
    for (long clock = 0, clocks = std::atol(argv[1]); clock < clocks; ++clock) {
        top.rst_n = clock > 16;
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        if (top.scl_level == scl && top.sda_level == sda) continue;
        if (scl && top.scl_level) {
            bits = 0;
            stops += top.sda_level;
        } else if (top.scl_level) {
            if (++bits == 8) reads = top.sda_level;
        } else if (scl) {
            // It acknowledges every byte but those of a read, which are zeros.
            top.pull = (bits % 9 == 8) != (reads && bits > 8);
            if (reads && bits > 9 && bits % 9 == 0 && sda) top.pull = false;
        }
        scl = top.scl_level;
        sda = top.sda_level;
    }
    std::printf("%ld\n", stops);
}
