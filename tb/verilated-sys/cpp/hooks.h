// Comes before a design's generated code, and ties what Verilator keeps for a process or a thread
// (output, stopping, random numbers, time) to the instance that is running.
#pragma once

#include "prelude.h"

#include "model.h"
#include "verilated.h"

#include <cstring>
#include <fstream>
#include <string>

namespace verilated_sys {

struct Stopped {
    std::string message;
};

struct State {
    Setup setup;
    uint64_t random;
    uint64_t clocks = 0;                // before the current call
    const Progress* running = nullptr;  // within it
    std::string output;
    std::string last_print;
    std::string data_files;
    std::ofstream log;
    bool touched = false;  // the design has asked the time, printed or drawn a random number

    uint64_t picoseconds(uint64_t half_clocks) const {
        const unsigned __int128 half_second = 500000000000u;
        return setup.start_ps + static_cast<uint64_t>(half_clocks * half_second / setup.clock_hz);
    }

    uint64_t now() {
        touched = true;
        return picoseconds(running ? 2 * (clocks + *running) + 1 : 2 * clocks);
    }

    // Keeps the end of the text, which is what explains a failure.
    void print(std::string text) {
        constexpr size_t limit = 64 * 1024;
        touched = true;
        if (log.is_open()) log << text;
        for (char& letter : text) letter = letter ? letter : ' ';
        output += text;
        if (output.size() > limit) output.replace(0, output.size() - limit / 2, "[earlier output dropped]\n");
        last_print = std::move(text);
    }
};

static thread_local State* current = nullptr;

// SplitMix64. Verilator's own generator restarts whenever any thread seeds any context.
inline uint64_t random64() {
    current->touched = true;
    uint64_t bits = current->random += 0x9e3779b97f4a7c15u;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebu;
    return bits ^ (bits >> 31);
}

inline uint64_t initial_bits(int width) {
    const int fill = current->setup.fill;
    const uint64_t bits = fill == 0 ? 0 : fill == 1 ? ~uint64_t{0} : random64();
    return width < 64 ? bits & ((uint64_t{1} << width) - 1) : bits;
}

template <typename Words>
Words&& initial_words(int width, Words&& words) {
    for (int word = 0; 32 * word < width; ++word) words[word] = initial_bits(width - 32 * word);
    return std::forward<Words>(words);
}

template <typename Words>
Words&& random_words(int width, Words&& words) {
    for (int word = 0; 32 * word < width; ++word) words[word] = random64();
    return std::forward<Words>(words);
}

inline IData random_from(IData seed) {
    current->random = seed;
    return random64();
}

inline IData random_advancing(IData& seed) {
    seed = random_from(seed);
    return random64();
}

inline IData random_between(uint64_t one, uint64_t other) {
    const uint64_t low = std::min(one, other);
    return low + random64() % (std::max(one, other) - low + 1);
}

inline std::string find_data_file(const std::string& name) {
    const auto readable = [](const std::string& path) {
        FILE* const file = std::fopen(path.c_str(), "r");
        if (file) std::fclose(file);
        return file != nullptr;
    };
    if (current->data_files.find("\n" + name + "\n") == std::string::npos) current->data_files += "\n" + name + "\n";
    for (const char* folder = current->setup.data_folders; *folder; folder += std::strlen(folder) + 1) {
        const std::string path = name[0] == '/' ? name : folder + ("/" + name);
        if (readable(path)) return path;
    }
    if (readable(name)) return name;
    throw Stopped{"$readmem cannot find the file " + name};
}

// The host holds assertions off while registers hold noise, but an `initial` block gets no second chance.
struct AssertionsOn {
    VerilatedContext& context = *Verilated::threadContextp();
    const bool before = context.assertOn();
    AssertionsOn() { context.assertOn(true); }
    ~AssertionsOn() { context.assertOn(before); }
};

inline std::string place(const char* file, int line) {
    return file && *file ? file + (":" + std::to_string(line)) + ": " : "";
}

}  // namespace verilated_sys

int verilated_sys_vprintf(const char* format, va_list arguments) {
    char text[4096];
    const int length = std::vsnprintf(text, sizeof text, format, arguments);
    if (verilated_sys::current && length > 0) verilated_sys::current->print(text);
    return length;
}

int verilated_sys_printf(const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = verilated_sys_vprintf(format, arguments);
    va_end(arguments);
    return length;
}

size_t verilated_sys_fwrite(const void* data, size_t size, size_t count, FILE* file) {
    if (file != stdout && file != stderr) return std::fwrite(data, size, count, file);
    if (verilated_sys::current) verilated_sys::current->print({static_cast<const char*>(data), size * count});
    return count;
}

void vl_finish(const char* file, int line, const char*) {
    throw verilated_sys::Stopped{verilated_sys::place(file, line) + "$finish"};
}

// $error, $fatal and assertions print "[time] %Error: place: message" and then come here.
void vl_stop(const char* file, int line, const char*) {
    const std::string& printed = verilated_sys::current->last_print;
    for (const char* mark : {"%Error: ", "%Fatal: "}) {
        const size_t at = printed.rfind(mark);
        if (at != std::string::npos) throw verilated_sys::Stopped{printed.substr(at + std::strlen(mark))};
    }
    throw verilated_sys::Stopped{verilated_sys::place(file, line) + "$stop"};
}

void vl_fatal(const char* file, int line, const char*, const char* message) {
    if (std::strstr(message, "converge")) {
        throw verilated_sys::Stopped{std::string{"the logic never settles; look for a combinational loop ("} +
                                     message + ")"};
    }
    throw verilated_sys::Stopped{verilated_sys::place(file, line) + message};
}

#define VL_RAND_RESET_I(width) static_cast<IData>(verilated_sys::initial_bits(width))
#define VL_RAND_RESET_Q(width) static_cast<QData>(verilated_sys::initial_bits(width))
#define VL_RAND_RESET_W verilated_sys::initial_words
// Newer versions use these, whose own forms give every word of an array one value, and an explicit x noise under any fill.
#define VL_SCOPED_RAND_RESET_I(width, ...) VL_RAND_RESET_I(width)
#define VL_SCOPED_RAND_RESET_Q(width, ...) VL_RAND_RESET_Q(width)
#define VL_SCOPED_RAND_RESET_W(width, words, ...) VL_RAND_RESET_W(width, words)
#define VL_SCOPED_RAND_RESET_ASSIGN_I VL_SCOPED_RAND_RESET_I
#define VL_SCOPED_RAND_RESET_ASSIGN_Q VL_SCOPED_RAND_RESET_Q
#define VL_SCOPED_RAND_RESET_ASSIGN_W VL_SCOPED_RAND_RESET_W
#define VL_RANDOM_I() static_cast<IData>(verilated_sys::random64())
#define VL_RANDOM_Q() static_cast<QData>(verilated_sys::random64())
#define VL_RANDOM_W verilated_sys::random_words
#define VL_RANDOM_SEEDED_II verilated_sys::random_advancing
#define VL_URANDOM_SEEDED_II verilated_sys::random_from
#define VL_URANDOM_RANGE_I verilated_sys::random_between
#define VL_READMEM_N(hex, width, depth, first, name, ...) \
    VL_READMEM_N(hex, width, depth, first, verilated_sys::find_data_file(name), __VA_ARGS__)

// Working out $time on demand keeps it out of the clock loop.
#undef VL_TIME_Q
#define VL_TIME_Q() (verilated_sys::current->now())
