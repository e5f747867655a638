// Comes before Verilator's runtime and before each design, so that neither prints or exits.
#pragma once

#include <cstdarg>
#include <cstdio>

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_TIME_CONTEXT
#define VL_PRINTF verilated_sys_printf
#define VL_VPRINTF verilated_sys_vprintf

int verilated_sys_printf(const char* format, ...);
int verilated_sys_vprintf(const char* format, va_list arguments);
size_t verilated_sys_fwrite(const void* data, size_t size, size_t count, FILE* file);

#ifdef VERILATED_SYS_RUNTIME
// $fdisplay to the standard streams bypasses VL_PRINTF.
namespace std {
using ::verilated_sys_fwrite;
}
#define fwrite verilated_sys_fwrite
#endif
