// Comes after a design's generated code and implements Model for it. The file that includes it defines:
//   PORTS(X)           X(address) for each port, with `top` in scope
//   WATCHED(X)         X(member) for each watched output
//   CLOCK, STROBE      members; STROBE is optional
//   EVALUATE           one evaluation after the first, with `top` and `root` in scope
//   CLOCK_BEFORE       optional: the member from which the rising edge is told, if the design sees the clock in
//                      no other way. With it come CLOCK_IS_SOLE_TRIGGER and evaluate_edge(); see shortcut.rs.
//   SELF_CONTAINED     whether all of the design's state is within Vtop__Syms
#pragma once

#include <memory>

#include "obj/Vtop__Syms.h"
#include "rest.h"

#if VM_TRACE
#include "verilated_vcd_c.h"
#endif
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

namespace verilated_sys {

template <typename Value>
inline uint64_t difference(Value one, Value other) {
    return one ^ other;
}

template <std::size_t Words>
inline uint64_t difference(const VlWide<Words>& one, const VlWide<Words>& other) {
    uint32_t bits = 0;
#pragma GCC unroll 16
    for (std::size_t word = 0; word < Words; ++word) bits |= one.data()[word] ^ other.data()[word];
    return bits;
}

#define REMEMBER(member) const auto before_##member = root.member;
#define DIFFERENCE(member) | difference(before_##member, root.member)

class Shim final : public Model {
  public:
    explicit Shim(const Setup& setup) : state_{setup, setup.seed} {}

    ~Shim() override {
        [[maybe_unused]] const bool cannot_close = close_trace();
        attempt([&] {
#if VM_TRACE
            // Its destructor would try again, and may not throw.
            if (cannot_close) static_cast<void>(trace_.release());
            trace_.reset();
#endif
            top_.reset();
        });
        current = nullptr;
    }

    const char* construct() override {
        return attempt([&] {
            if (*state_.setup.log_path) state_.log.open(state_.setup.log_path);
            context_.threads(1);
            // Without a command line, even an empty one, `$test$plusargs` is fatal.
            context_.commandArgs(0, static_cast<const char**>(nullptr));
            context_.randReset(state_.setup.fill);
            // Zero would ask for a seed from the system.
            context_.randSeed(static_cast<int>(random64() >> 33) | 1);
            context_.traceEverOn(VM_TRACE);
            top_.reset(new Vtop{&context_, "TOP"});
            open_trace();
        });
    }

    void* port(size_t index) override {
        Vtop& top = *top_;
#define ADDRESS(address) address,
        void* const addresses[] = {PORTS(ADDRESS)};
        return addresses[index];
    }

    void set_assertions(bool on) override { context_.assertOn(on); }

    const char* settle() override {
        return attempt([&] {
            auto& root = *top_->rootp;
            WATCHED(REMEMBER)
            top_->eval();
            if (0 WATCHED(DIFFERENCE)) changed = true;
            started_ = true;
        });
    }

    const char* run(uint64_t clocks, uint32_t period, uint32_t& countdown, Progress& ran) override {
        if (!started_) {
            if (const char* halt = settle()) return halt;
        }
        state_.running = &ran;
        const char* const halt = attempt([&] { clock_loop(clocks, period, countdown, ran); });
        state_.running = nullptr;
        state_.clocks += ran.load(std::memory_order_relaxed);
        return halt;
    }

    const char* write_coverage([[maybe_unused]] const char* path) override {
        return attempt([&] {
#if VM_COVERAGE
            context_.coveragep()->write(path);
#endif
        });
    }

    const char* zero_coverage() override {
        return attempt([&] {
#if VM_COVERAGE
            context_.coveragep()->zero();
#endif
        });
    }

    const char* close_trace() override {
        return attempt([&] {
#if VM_TRACE
            if (!trace_ || !trace_->isOpen()) return;
            if (started_) dump(2 * state_.clocks);
            trace_->close();
#endif
        });
    }

    // The bytes go back to where they came from, so any pointer among them stays good.
    bool mark() override {
        if (!SELF_CONTAINED || !started_) return false;
        const char* const design = reinterpret_cast<const char*>(top_->rootp->vlSymsp);
        mark_ = {{design, sizeof(Vtop__Syms)}, state_.output, state_.clocks, state_.random};
        return true;
    }

    void rewind() override {
        if (mark_.design.empty()) return;
        mark_.design.copy(reinterpret_cast<char*>(top_->rootp->vlSymsp), sizeof(Vtop__Syms));
        state_.output = mark_.output;
        state_.clocks = mark_.clocks;
        state_.random = mark_.random;
        changed = true;
    }

    const char* output() const override { return state_.output.c_str(); }

    const char* data_files() const override { return state_.data_files.c_str(); }

  private:
    template <typename Work>
    const char* attempt(Work work) {
        current = &state_;
        Verilated::threadContextp(&context_);
        try {
            work();
            return nullptr;
        } catch (const Stopped& stopped) {
            halt_ = stopped.message;
        } catch (const std::exception& error) {
            halt_ = std::string{"the simulator failed: "} + error.what();
        }
        return halt_.c_str();
    }

    void clock_loop(uint64_t clocks, uint32_t period, uint32_t& countdown, Progress& ran) {
        Vtop& top = *top_;
        auto& root = *top.rootp;
        WATCHED(REMEMBER)
        const Vtop__Syms& design = *root.vlSymsp;
        uint32_t left = countdown;
        for (uint64_t done = 0; done < clocks;) {
            uint64_t alike = clocks - done - 1;  // the clocks after this one that have the same inputs
            bool inputs_changed = done == 0;
#ifdef STROBE
            inputs_changed |= root.STROBE != (left == 0);
            alike = left == 0 || root.STROBE ? 0 : std::min<uint64_t>(alike, left - 1);
            root.STROBE = left == 0;
#endif
            left = (left == 0 ? period : left) - 1;
            const bool watched = SELF_CONTAINED && rest_.is_due(alike);
            if (watched) {
                rest_.remember(design);
                state_.touched = false;
            }
            clock(top, root, inputs_changed, done);
            if (watched && rest_.rests(design, state_.touched)) {
                done += alike;
                left = alike <= left ? left - alike : period - 1 - (alike - left - 1) % period;
            }
            ran.store(++done, std::memory_order_relaxed);
            if (0 WATCHED(DIFFERENCE)) {
                changed = true;
                break;
            }
        }
        countdown = left;
    }

    [[gnu::always_inline]] void clock([[maybe_unused]] Vtop& top, Vtop___024root& root,
                                      [[maybe_unused]] bool inputs_changed, uint64_t done) {
#ifdef CLOCK_BEFORE
        if (!inputs_changed || CLOCK_IS_SOLE_TRIGGER) {
            root.CLOCK_BEFORE = 0;
            root.CLOCK = 1;
            return inputs_changed ? EVALUATE : evaluate_edge(&root);
        }
#endif
        root.CLOCK = 0;
        EVALUATE;
        dump(2 * (state_.clocks + done));
        root.CLOCK = 1;
        EVALUATE;
        dump(2 * (state_.clocks + done) + 1);
    }

#if VM_TRACE
    void open_trace() {
        const char* const path = state_.setup.trace_path;
        if (!*path) return;
        trace_.reset(new VerilatedVcdC);
        top_->trace(trace_.get(), 99);
        trace_->open(path);
        if (!trace_->isOpen()) throw Stopped{std::string{"cannot write "} + path + ": " + std::strerror(errno)};
    }

    void dump(uint64_t half_clocks) {
        if (!trace_ || half_clocks < next_dump_ || !trace_->isOpen()) return;
        trace_->dump(state_.picoseconds(half_clocks));
        next_dump_ = half_clocks + 1;
    }
#else
    void open_trace() {}
    void dump(uint64_t) {}
#endif

    State state_;
    VerilatedContext context_;
    std::unique_ptr<Vtop> top_;
    RestFinder<Vtop__Syms> rest_;
#if VM_TRACE
    std::unique_ptr<VerilatedVcdC> trace_;
    uint64_t next_dump_ = 0;
#endif
    struct {
        std::string design, output;
        uint64_t clocks = 0, random = 0;
    } mark_;
    bool started_ = false;
    std::string halt_;
};

}  // namespace verilated_sys

extern "C" __attribute__((visibility("default"))) verilated_sys::Model* verilated_sys_create(
    const verilated_sys::Setup* setup) {
    return new verilated_sys::Shim{*setup};
}
