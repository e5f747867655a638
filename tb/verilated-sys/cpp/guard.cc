// A fault's signal handler jumps out of the design. A watchdog thread sends a signal of its own to a
// thread that burns CPU time without finishing a clock; wall time would misjudge a loaded machine.

// The fortified siglongjmp refuses some valid jumps off an alternate signal stack.
#undef _FORTIFY_SOURCE

#include "verilated-sys/cpp/guard.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <time.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <thread>
#include <vector>

#ifdef __linux__
#include <link.h>
#include <ucontext.h>
#endif

namespace verilated_sys {
namespace {

constexpr double hang_seconds = 2;
constexpr int hang_signal = SIGVTALRM;
constexpr int handled_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, hang_signal};
constexpr auto relaxed = std::memory_order_relaxed;

const char* describe(int signal) {
    switch (signal) {
    case hang_signal: return "the design hangs: one clock took over 2 s of CPU time; look for an endless loop";
    case SIGSEGV:
    case SIGBUS: return "the design crashed the simulator: a bad memory access or a stack overflow";
    case SIGFPE: return "the design crashed the simulator: an arithmetic fault";
    case SIGABRT: return "the design crashed the simulator: it aborted";
    default: return "the design crashed the simulator: an illegal instruction";
    }
}

// One for each thread that has run a design.
struct Watch {
    Watch();
    ~Watch();

    sigjmp_buf escape;
    CodeRange code;
    std::atomic<uint64_t> call{0};  // odd while in a design
    Progress progress{0};
    std::atomic<uint64_t> condemned_call{0};
    std::atomic<bool> out_of_patience{false};
    pthread_t thread = pthread_self();
    clockid_t cpu_clock = CLOCK_MONOTONIC;
    std::vector<char> signal_stack;

    // The watchdog's own notes.
    uint64_t seen_call = 0;
    uint64_t seen_progress = 0;
    double seen_at = 0;
};

struct Watches {
    std::mutex mutex;
    std::vector<Watch*> all;
};

// Never destroyed: the watchdog still runs while the process exits.
Watches& watches() {
    static Watches& list = *new Watches;
    return list;
}

thread_local Watch* this_watch = nullptr;
struct sigaction earlier_actions[NSIG];

// Leaving the C library midway could keep the allocator locked, so a hang is only cut short in the
// design's own code.
bool interrupted_within([[maybe_unused]] CodeRange code, [[maybe_unused]] void* context) {
#if defined(__linux__) && defined(__x86_64__)
    const uintptr_t at = static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_RIP];
#elif defined(__linux__) && defined(__aarch64__)
    const uintptr_t at = static_cast<ucontext_t*>(context)->uc_mcontext.pc;
#else
    const uintptr_t at = code.begin;
#endif
    return code.begin <= at && at < code.end;
}

void on_signal(int signal, siginfo_t* info, void* context) {
    Watch* const watch = this_watch;
    const uint64_t call = watch ? watch->call.load(relaxed) : 0;
    if (call % 2 == 1) {
        if (signal != hang_signal) siglongjmp(watch->escape, signal);
        const bool can_leave = watch->out_of_patience || interrupted_within(watch->code, context);
        if (watch->condemned_call == call && can_leave) siglongjmp(watch->escape, signal);
    }
    const struct sigaction& earlier = earlier_actions[signal];
    if (earlier.sa_handler == SIG_DFL || earlier.sa_handler == SIG_IGN) {
        if (signal == hang_signal) return;
        sigaction(signal, &earlier, nullptr);
        raise(signal);
    } else if (earlier.sa_flags & SA_SIGINFO) {
        earlier.sa_sigaction(signal, info, context);
    } else {
        earlier.sa_handler(signal);
    }
}

// Returns whether the thread hangs.
bool inspect(Watch& watch) {
    timespec time{};
    clock_gettime(watch.cpu_clock, &time);
    const double now = static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
    const uint64_t call = watch.call.load(relaxed);
    const uint64_t progress = watch.progress.load(relaxed);
    if (call % 2 == 0 || call != watch.seen_call || progress != watch.seen_progress) {
        watch.seen_call = call;
        watch.seen_progress = progress;
        watch.seen_at = now;
    }
    if (now - watch.seen_at < hang_seconds) return false;
    watch.out_of_patience = now - watch.seen_at > 5 * hang_seconds;
    watch.condemned_call = call;
    pthread_kill(watch.thread, hang_signal);
    return true;
}

[[noreturn]] void patrol() {
    for (;;) {
        bool any_hangs = false;
        {
            const std::lock_guard<std::mutex> lock{watches().mutex};
            for (Watch* watch : watches().all) any_hangs |= inspect(*watch);
        }
        std::this_thread::sleep_for(std::chrono::milliseconds{any_hangs ? 1 : 200});
    }
}

void install() {
    struct sigaction action {};
    action.sa_sigaction = on_signal;
    // With SA_NODEFER there is no signal mask to restore, which would cost every call a system call.
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
    sigemptyset(&action.sa_mask);
    for (const int signal : handled_signals) sigaction(signal, &action, &earlier_actions[signal]);
    std::thread{patrol}.detach();
}

Watch::Watch() {
    static std::once_flag installed;
    std::call_once(installed, install);
#ifdef __linux__
    pthread_getcpuclockid(thread, &cpu_clock);
#endif
    // Handling a stack overflow takes a second stack. Rust's own threads have one already.
    stack_t stack{};
    sigaltstack(nullptr, &stack);
    if (stack.ss_flags & SS_DISABLE) {
        signal_stack.resize(128 * 1024);
        stack.ss_sp = signal_stack.data();
        stack.ss_size = signal_stack.size();
        stack.ss_flags = 0;
        sigaltstack(&stack, nullptr);
    }
    const std::lock_guard<std::mutex> lock{watches().mutex};
    watches().all.push_back(this);
    this_watch = this;
}

Watch::~Watch() {
    const std::lock_guard<std::mutex> lock{watches().mutex};
    auto& all = watches().all;
    all.erase(std::find(all.begin(), all.end(), this));
    this_watch = nullptr;
    if (!signal_stack.empty()) {
        stack_t stack{};
        stack.ss_flags = SS_DISABLE;
        sigaltstack(&stack, nullptr);
    }
}

}  // namespace

CodeRange code_range_around([[maybe_unused]] const void* address) {
    struct Search {
        uintptr_t address;
        CodeRange found;
    } search{reinterpret_cast<uintptr_t>(address), {}};
#ifdef __linux__
    dl_iterate_phdr(
        [](dl_phdr_info* object, size_t, void* data) {
            Search& search = *static_cast<Search*>(data);
            for (int index = 0; index < object->dlpi_phnum; ++index) {
                const auto& segment = object->dlpi_phdr[index];
                const uintptr_t begin = object->dlpi_addr + segment.p_vaddr;
                if (segment.p_type == PT_LOAD && search.address - begin < segment.p_memsz) {
                    search.found = {begin, begin + segment.p_memsz};
                    return 1;
                }
            }
            return 0;
        },
        &search);
#endif
    return search.found;
}

const char* guarded_call(CodeRange code, void (*work)(void*, Progress&), void* argument) {
    static thread_local Watch watch;
    watch.code = code;
    watch.progress.store(0, relaxed);
    const char* volatile fault = nullptr;
    if (const int signal = sigsetjmp(watch.escape, 0)) {
        fault = describe(signal);
    } else {
        watch.call.store(watch.call.load(relaxed) + 1, relaxed);
        work(argument, watch.progress);
    }
    watch.call.store(watch.call.load(relaxed) + 1, relaxed);
    return fault;
}

}  // namespace verilated_sys
