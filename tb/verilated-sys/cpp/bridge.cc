#include "verilated-sys/src/bridge.rs.h"

#include <dlfcn.h>

#include <cstring>
#include <stdexcept>

namespace verilated_sys {
namespace {

std::string text_of(Bytes bytes) { return {bytes.begin(), bytes.end()}; }

Bytes bytes_of(const char* text) { return {reinterpret_cast<const uint8_t*>(text), std::strlen(text)}; }

}  // namespace

// The object is never unloaded: threads keep destructors of its thread-local data.
std::unique_ptr<SharedObject> load(Bytes path) {
    void* const handle = dlopen(text_of(path).c_str(), RTLD_NOW | RTLD_LOCAL);
    void* const create = handle ? dlsym(handle, "verilated_sys_create") : nullptr;
    if (!create) throw std::runtime_error{dlerror()};
    return std::make_unique<SharedObject>(SharedObject{reinterpret_cast<Create>(create), code_range_around(create)});
}

std::unique_ptr<Simulation> simulate(const SharedObject& object, const Start& start, Bytes trace_path,
                                     Bytes log_path, Bytes data_folders) {
    return std::make_unique<Simulation>(object, start, trace_path, log_path, data_folders);
}

Simulation::Simulation(const SharedObject& object, const Start& start, Bytes trace_path, Bytes log_path,
                       Bytes data_folders)
    : code_{object.code},
      trace_path_{text_of(trace_path)},
      log_path_{text_of(log_path)},
      data_folders_{text_of(data_folders)} {
    const Setup setup{start.fill,          start.seed,        start.clock_hz,       start.start_ps,
                      trace_path_.c_str(), log_path_.c_str(), data_folders_.c_str()};
    model_ = object.create(&setup);
}

Simulation::~Simulation() {
    call([&](Progress&) -> const char* {
        delete model_;
        return nullptr;
    });
}

template <typename Work>
bool Simulation::call(Work work) {
    if (abandoned_) return false;
    const char* stopped = nullptr;
    const char* const fault = guarded(code_, [&](Progress& ran) { stopped = work(ran); });
    if (!fault && !stopped) return true;
    abandoned_ = fault != nullptr;
    halt_ = fault ? fault : stopped;
    return false;
}

bool Simulation::construct() {
    return call([&](Progress&) { return model_->construct(); });
}

size_t Simulation::port_address(size_t index) { return reinterpret_cast<size_t>(model_->port(index)); }

void Simulation::set_assertions(bool on) {
    if (!abandoned_) model_->set_assertions(on);
}

bool Simulation::settle() {
    return call([&](Progress&) { return model_->settle(); });
}

bool Simulation::run(uint64_t& clocks, uint32_t period, uint32_t& countdown) {
    return call([&](Progress& ran) {
        const char* const stopped = model_->run(clocks, period, countdown, ran);
        clocks = ran.load(std::memory_order_relaxed);
        return stopped;
    });
}

bool Simulation::write_coverage(Bytes path) {
    const std::string file = text_of(path);
    return call([&](Progress&) { return model_->write_coverage(file.c_str()); });
}

bool Simulation::zero_coverage() {
    return call([&](Progress&) { return model_->zero_coverage(); });
}

bool Simulation::close_trace() {
    return call([&](Progress&) { return model_->close_trace(); });
}

Bytes Simulation::halt() const { return bytes_of(halt_.c_str()); }

Bytes Simulation::output() const { return bytes_of(model_->output()); }

Bytes Simulation::data_files() const { return bytes_of(abandoned_ ? "" : model_->data_files()); }

}  // namespace verilated_sys
