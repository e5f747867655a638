// Runs a design's code so that a crash or an endless loop in it comes back as a message.
#pragma once

#include "verilated-sys/cpp/model.h"

namespace verilated_sys {

// The addresses that a design's shared object occupies.
struct CodeRange {
    uintptr_t begin = 0;
    uintptr_t end = UINTPTR_MAX;
};

CodeRange code_range_around(const void* address);

// Returns null, or why `work` was abandoned. No destructor runs on its frames then, so the caller
// must leak whatever they were changing.
const char* guarded_call(CodeRange code, void (*work)(void*, Progress&), void* argument);

template <typename Work>
const char* guarded(CodeRange code, Work work) {
    return guarded_call(code, [](void* self, Progress& ran) { (*static_cast<Work*>(self))(ran); }, &work);
}

}  // namespace verilated_sys
