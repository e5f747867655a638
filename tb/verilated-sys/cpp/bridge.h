// What Rust calls: loads a design's shared object and calls its Model under the guard.
#pragma once

#include "rust/cxx.h"
#include "verilated-sys/cpp/guard.h"

#include <memory>
#include <string>
#include <utility>

namespace verilated_sys {

using Bytes = rust::Slice<const uint8_t>;
struct Start;

struct SharedObject {
    Create create;
    CodeRange code;
};

// A method that returns false has put the reason in halt().
class Simulation {
  public:
    Simulation(const SharedObject& object, const Start& start, Bytes trace_path, Bytes log_path, Bytes data_folders);
    ~Simulation();

    bool construct();
    size_t port_address(size_t index);
    void set_assertions(bool on);
    bool settle();
    bool run(uint64_t& clocks, uint32_t period, uint32_t& countdown);
    bool write_coverage(Bytes path);
    bool zero_coverage();
    bool close_trace();
    bool mark() { return !abandoned_ && model_->mark(); }
    void rewind() {
        if (!abandoned_) model_->rewind();
    }
    bool take_changed() { return std::exchange(model_->changed, false); }
    bool abandoned() const { return abandoned_; }
    Bytes halt() const;
    Bytes output() const;
    Bytes data_files() const;

  private:
    template <typename Work>
    bool call(Work work);

    const CodeRange code_;
    const std::string trace_path_;
    const std::string log_path_;
    const std::string data_folders_;
    Model* model_;
    bool abandoned_ = false;
    std::string halt_;
};

std::unique_ptr<SharedObject> load(Bytes path);
std::unique_ptr<Simulation> simulate(const SharedObject& object, const Start& start, Bytes trace_path,
                                     Bytes log_path, Bytes data_folders);

}  // namespace verilated_sys
