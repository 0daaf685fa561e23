#include "machstem/core/instruction_set.hpp"

#include <elf.h>

#include "machstem/core/pack.hpp"

// A compiler defines the macro of each extension that it may use as 1.
#define MACHSTEM_TEXT(word) #word
#define MACHSTEM_USES(macro) (MACHSTEM_TEXT(macro)[0] == '1')

namespace machstem {
namespace {

#if defined(__x86_64__)
constexpr int ebx = 1, ecx = 2, edx = 3;
constexpr unsigned ymm = 0x06, zmm = 0xe6, extended = 0x80000001;

constexpr Extension extensions[]{
    {"SSE3", MACHSTEM_USES(__SSE3__), 1, ecx, 0, 0},
    {"SSSE3", MACHSTEM_USES(__SSSE3__), 1, ecx, 9, 0},
    {"SSE4.1", MACHSTEM_USES(__SSE4_1__), 1, ecx, 19, 0},
    {"SSE4.2", MACHSTEM_USES(__SSE4_2__), 1, ecx, 20, 0},
    {"SSE4A", MACHSTEM_USES(__SSE4A__), extended, ecx, 6, 0},
    {"POPCNT", MACHSTEM_USES(__POPCNT__), 1, ecx, 23, 0},
    {"AVX", MACHSTEM_USES(__AVX__), 1, ecx, 28, ymm},
    {"AVX2", MACHSTEM_USES(__AVX2__), 7, ebx, 5, ymm},
    {"FMA", MACHSTEM_USES(__FMA__), 1, ecx, 12, ymm},
    {"FMA4", MACHSTEM_USES(__FMA4__), extended, ecx, 16, ymm},
    {"XOP", MACHSTEM_USES(__XOP__), extended, ecx, 11, ymm},
    {"F16C", MACHSTEM_USES(__F16C__), 1, ecx, 29, ymm},
    {"BMI", MACHSTEM_USES(__BMI__), 7, ebx, 3, 0},
    {"BMI2", MACHSTEM_USES(__BMI2__), 7, ebx, 8, 0},
    {"LZCNT", MACHSTEM_USES(__LZCNT__), extended, ecx, 5, 0},
    {"MOVBE", MACHSTEM_USES(__MOVBE__), 1, ecx, 22, 0},
    {"GFNI", MACHSTEM_USES(__GFNI__), 7, ecx, 8, 0},
    {"AVX512F", MACHSTEM_USES(__AVX512F__), 7, ebx, 16, zmm},
    {"AVX512DQ", MACHSTEM_USES(__AVX512DQ__), 7, ebx, 17, zmm},
    {"AVX512CD", MACHSTEM_USES(__AVX512CD__), 7, ebx, 28, zmm},
    {"AVX512BW", MACHSTEM_USES(__AVX512BW__), 7, ebx, 30, zmm},
    {"AVX512VL", MACHSTEM_USES(__AVX512VL__), 7, ebx, 31, zmm},
    {"AVX512IFMA", MACHSTEM_USES(__AVX512IFMA__), 7, ebx, 21, zmm},
    {"AVX512VBMI", MACHSTEM_USES(__AVX512VBMI__), 7, ecx, 1, zmm},
    {"AVX512VBMI2", MACHSTEM_USES(__AVX512VBMI2__), 7, ecx, 6, zmm},
    {"AVX512VNNI", MACHSTEM_USES(__AVX512VNNI__), 7, ecx, 11, zmm},
    {"AVX512BITALG", MACHSTEM_USES(__AVX512BITALG__), 7, ecx, 12, zmm},
    {"AVX512VPOPCNTDQ", MACHSTEM_USES(__AVX512VPOPCNTDQ__), 7, ecx, 14, zmm},
    {"AVX512FP16", MACHSTEM_USES(__AVX512FP16__), 7, edx, 23, zmm},
    {}};
constexpr const char* level = MACHSTEM_USES(__AVX512VL__) ? "x86-64-v4"
                              : MACHSTEM_USES(__AVX2__)   ? "x86-64-v3"
                              : MACHSTEM_USES(__SSE4_2__) ? "x86-64-v2"
                                                          : "x86-64";
#elif defined(__aarch64__)
constexpr Extension extensions[]{{"LSE", MACHSTEM_USES(__ARM_FEATURE_ATOMICS), AT_HWCAP, 0, 8, 0},
                                 {"SVE", MACHSTEM_USES(__ARM_FEATURE_SVE), AT_HWCAP, 0, 22, 0},
                                 {"SVE2", MACHSTEM_USES(__ARM_FEATURE_SVE2), AT_HWCAP2, 0, 1, 0},
                                 {}};
constexpr const char* level = "aarch64";
#else
constexpr Extension extensions[]{{}};
constexpr const char* level = "other";
#endif

}  // namespace

constinit const InstructionSet compiled_instruction_set{level, MACHSTEM_MARCH, pack_width,
                                                        extensions};

}  // namespace machstem
