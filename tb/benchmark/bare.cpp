// The limit for any bench: a Verilator loop that drives the same traffic and checks nothing.
// Usage: bare ADDRESS CLOCKS_PER_TICK IDLE_CLOCKS PAIRS_OF_ROUNDS WRITE_HEX WRITE_HEX SWITCH_ON_HEX...
#include <cstdio>
#include <cstdlib>
#include <string>

#include "Vtop.h"

namespace {

// The default timing of a sequence, in clocks of 12 MHz.
constexpr long HOLD = 4, SETUP = 14, HIGH = 12, BUS_FREE = 24, RESET = 1200, READY = 12000;

class Bare {
  public:
    explicit Bare(long clocks_per_tick) : clocks_per_tick_{clocks_per_tick} {
        top_.scl_i = 1;
        top_.rst_n = 0;
        run(RESET);
        top_.rst_n = 1;
        run(READY);
    }

    void run(long clocks) {
        for (; clocks > 0; --clocks) {
            top_.osc_en = countdown_ == 0;
            countdown_ = (countdown_ == 0 ? clocks_per_tick_ : countdown_) - 1;
            top_.sda_i = sda_ && !top_.sda_oe;
            top_.clk = 0;
            top_.eval();
            top_.clk = 1;
            top_.eval();
        }
    }

    // Says whether the last byte was acknowledged, so that a loop that simulates nothing cannot pass for a fast one.
    bool write(int address, const std::string& hex) {
        sda_ = false;
        run(HIGH);
        bool acked = byte(address << 1);
        for (size_t at = 0; at < hex.size(); at += 2) acked = byte(std::stoi(hex.substr(at, 2), nullptr, 16));
        clock(false);
        sda_ = true;
        run(BUS_FREE);
        return acked;
    }

  private:
    bool byte(int value) {
        for (int bit = 7; bit >= 0; --bit) clock(value >> bit & 1);
        clock(true);
        return top_.sda_oe;
    }

    void clock(bool level) {
        top_.scl_i = 0;
        run(HOLD);
        sda_ = level;
        run(SETUP);
        top_.scl_i = 1;
        run(HIGH);
    }

    Vtop top_;
    long clocks_per_tick_;
    long countdown_ = 0;
    bool sda_ = true;
};

}  // namespace

int main(int argc, char** argv) {
    if (argc < 8) return 2;
    const int address = std::atoi(argv[1]);
    Bare bare{std::atol(argv[2])};
    bool acked = true;
    for (int command = 7; command < argc; ++command) acked &= bare.write(address, argv[command]);
    for (long round = 0, rounds = 2 * std::atol(argv[4]); round < rounds; ++round) {
        acked &= bare.write(address, argv[5 + round % 2]);
        bare.run(std::atol(argv[3]));
    }
    if (!acked) std::fputs("the clone did not acknowledge\n", stderr);
    return !acked;
}
