// The interface between the host and a design's shared object. Only plain data crosses it, and no
// exception, since different compilers may have built the two sides.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace verilated_sys {

// The clocks run so far in the current call. The watchdog reads it from another thread.
using Progress = std::atomic<uint64_t>;

// Its strings outlive the model.
struct Setup {
    int fill;  // 0 zeros, 1 ones, 2 noise
    uint64_t seed;
    uint64_t clock_hz;
    uint64_t start_ps;
    const char* trace_path;    // empty for none
    const char* log_path;      // takes what the design prints; empty for none
    const char* data_folders;  // each ends in a NUL, and an empty one ends the list
};

// A method that returns text returns null on success, or why the design stopped.
class Model {
  public:
    virtual ~Model() = default;
    virtual const char* construct() = 0;
    virtual void* port(size_t index) = 0;
    virtual void set_assertions(bool on) = 0;
    virtual const char* settle() = 0;
    virtual const char* run(uint64_t clocks, uint32_t period, uint32_t& countdown, Progress& ran) = 0;
    virtual const char* write_coverage(const char* path) = 0;
    virtual const char* zero_coverage() = 0;
    virtual const char* close_trace() = 0;
    virtual bool mark() = 0;  // false if the design's state cannot be copied
    virtual void rewind() = 0;
    virtual const char* output() const = 0;
    virtual const char* data_files() const = 0;  // for each file read so far, a line with its name

    // Set when a watched output changes; the host clears it.
    bool changed = true;
};

// The one exported symbol, named `verilated_sys_create`.
using Create = Model* (*)(const Setup*);

}  // namespace verilated_sys
