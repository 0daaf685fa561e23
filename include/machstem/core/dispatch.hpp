// From a run-time number to a template argument.
#pragma once

#include <type_traits>

#include "machstem/core/capacity.hpp"

namespace machstem {

/// Calls `work` with `value` as a std::integral_constant. Throws an Error unless `value` lies in
/// [First, Last].
template <int First, int Last, int Candidate = First, class Work>
decltype(auto) with_constant(int value, Work&& work) {
  if constexpr (Candidate < Last) {
    if (value != Candidate) return with_constant<First, Last, Candidate + 1>(value, work);
  } else {
    if (value != Last) throw_beyond_capacity("the size of a kernel", value, First, Last);
  }
  return work(std::integral_constant<int, Candidate>{});
}

}  // namespace machstem
