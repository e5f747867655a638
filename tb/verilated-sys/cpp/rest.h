// Finds out when a design has come to rest: a clock has left every byte of its state as it was, and touched
// nothing outside. Until an input changes, further clocks would do the same, so they need not be run.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace verilated_sys {

template <typename Design>
class RestFinder {
  public:
    // Whether to watch the coming clock, if that could spare `spared` more. A design that never rests is seldom watched.
    bool is_due(uint64_t spared) {
        if (!FITS || spared < WORTHWHILE) return false;
        if (pause_ == 0) return true;
        --pause_;
        return false;
    }

    void remember(const Design& design) { std::memcpy(before_, &design, sizeof before_); }

    bool rests(const Design& design, bool touched_outside) {
        const bool same = !touched_outside && std::memcmp(before_, &design, sizeof before_) == 0;
        misses_ = same ? 0 : std::min(misses_ + 1, MOST_MISSES);
        pause_ = misses_ * misses_ / 8;
        return same;
    }

  private:
    static constexpr bool FITS = sizeof(Design) <= 64 * 1024;
    static constexpr uint64_t WORTHWHILE = 3 + sizeof(Design) / 1024;
    static constexpr uint32_t MOST_MISSES = 100;

    unsigned char before_[FITS ? sizeof(Design) : 1];
    uint32_t misses_ = 0;
    uint32_t pause_ = 0;
};

}  // namespace verilated_sys
