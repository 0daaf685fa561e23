// The vector of doubles that kernels run on, and the same few operations for a plain double, so
// that one template serves both.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error "Fast math would hide NaNs and reorder the sums; put -fno-fast-math after such flags"
#endif

#ifndef MACHSTEM_WIDTH_ONE
// GCC 12 mistakes the deliberately undefined operands of its own AVX-512 intrinsics for faults.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop
#endif

namespace machstem {

inline double select(bool mask, double a, double b) { return mask ? a : b; }
inline double min(double a, double b) { return a < b ? a : b; }
inline double max(double a, double b) { return a > b ? a : b; }
inline double abs(double a) { return std::fabs(a); }
inline double sqrt(double a) { return std::sqrt(a); }
inline double pow(double a, double b) { return std::pow(a, b); }
inline double exp(double a) { return std::exp(a); }
inline double log(double a) { return std::log(a); }
inline bool any(bool mask) { return mask; }
inline bool all(bool mask) { return mask; }

/// a * b + c, with one rounding where the processor can.
inline double fma(double a, double b, double c) {
#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)  // Clang lacks the first
  return std::fma(a, b, c);
#else
  return a * b + c;
#endif
}

/// c - a * b, likewise.
inline double fnma(double a, double b, double c) { return fma(-a, b, c); }

/// The power of two that brings a positive number into [2, 4). Inverting the exponent's bits takes
/// one cycle where a division takes sixteen, and the product has no rounding error.
inline double inverse_power_of_two(double a) {
  constexpr auto exponent = std::bit_cast<std::uint64_t>(std::numeric_limits<double>::infinity());
  return std::bit_cast<double>(~std::bit_cast<std::uint64_t>(a) & exponent);
}

#ifdef MACHSTEM_WIDTH_ONE
using Pack = double;
using Mask = bool;
inline constexpr int pack_width = 1;
inline Pack load(const double* from) { return *from; }
inline void store(double* to, Pack value) { *to = value; }
using Doubles = std::array<double, 1>;
inline Doubles doubles_of(Pack pack) { return {pack}; }
inline Pack pack_of(Doubles lanes) { return lanes[0]; }
#else
using Pack = xsimd::batch<double>;
using Mask = xsimd::batch_bool<double>;
inline constexpr int pack_width = static_cast<int>(Pack::size);
inline Pack load(const double* from) { return Pack::load_unaligned(from); }
/// A pack as the compiler's own vector type, whose lanes can be named.
using Doubles [[gnu::vector_size(sizeof(Pack)), gnu::aligned(sizeof(double))]] = double;
inline Doubles doubles_of(Pack pack) { return static_cast<Pack::register_type>(pack); }
inline Pack pack_of(Doubles lanes) { return static_cast<Pack::register_type>(lanes); }
/// The intrinsics' stores may alias anything, so every pointer and count would be read again after
/// each. This one is known to change only doubles.
inline void store(double* to, Pack value) { *reinterpret_cast<Doubles*>(to) = doubles_of(value); }
inline Pack select(Mask mask, Pack a, Pack b) { return xsimd::select(mask, a, b); }
inline Pack min(Pack a, Pack b) { return xsimd::min(a, b); }
inline Pack max(Pack a, Pack b) { return xsimd::max(a, b); }
inline Pack abs(Pack a) { return xsimd::abs(a); }
inline Pack sqrt(Pack a) { return xsimd::sqrt(a); }
inline Pack fma(Pack a, Pack b, Pack c) {
#if XSIMD_WITH_AVX512F
  return _mm512_fmadd_pd(a, b, c);  // xsimd 8 multiplies and adds apart at this width
#else
  return xsimd::fma(a, b, c);
#endif
}
inline Pack fnma(Pack a, Pack b, Pack c) { return fma(pack_of(-doubles_of(a)), b, c); }
inline Pack inverse_power_of_two(Pack a) {
  const Pack exponent(std::numeric_limits<double>::infinity());
  return (a & exponent) ^ exponent;
}
inline Pack exp(Pack a) { return xsimd::exp(a); }
inline Pack log(Pack a) { return xsimd::log(a); }
/// exp(b log a) for ordinary numbers, and the library's function for the rest.
inline Pack pow(Pack a, Pack b) {
  constexpr double large = 1e30;
  const Mask ordinary = a > Pack(1 / large) && a < Pack(large) && abs(b) < Pack(10.0);
  const Pack result = exp(b * log(select(ordinary, a, Pack(1.0))));
  if (xsimd::all(ordinary)) return result;
  Doubles lanes = doubles_of(a);
  for (int l = 0; l < pack_width; ++l) lanes[l] = std::pow(lanes[l], doubles_of(b)[l]);
  return select(ordinary, result, pack_of(lanes));
}
inline bool any(Mask mask) { return xsimd::any(mask); }
inline bool all(Mask mask) { return xsimd::all(mask); }
#endif

/// Asks for a pack that a later row will need. The processor does not foresee accesses that are
/// whole rows apart. Requests must be spread through a kernel's work, for a burst of them stalls.
inline void prefetch(const double* at) {
  if constexpr (pack_width > 1) __builtin_prefetch(at, 0, 2);
}

template <class T>
T square(T a) {
  return a * a;
}

/// The smallest multiple of the pack width that holds `count` numbers.
constexpr int whole_packs(int count) { return (count + pack_width - 1) / pack_width * pack_width; }

/// The first cell of the aligned pack that holds `cell`.
constexpr int pack_start(int cell) { return cell & -pack_width; }

inline std::array<double, pack_width> lanes_of(Pack pack) {
  std::array<double, pack_width> lanes{};
  store(lanes.data(), pack);
  return lanes;
}

/// True in the first `count` lanes: masks off the padding past the end of a row.
inline Mask first_lanes(int count) {
  static constexpr std::array<double, 8> index{0, 1, 2, 3, 4, 5, 6, 7};
  static_assert(pack_width <= index.size());
  return load(index.data()) < Pack(count);
}

}  // namespace machstem
