// From a run-time number to a template argument.
#pragma once

#include <type_traits>

namespace machstem {

/// Calls `work` with `value`, which lies in [First, Last], as a std::integral_constant.
template <int First, int Last, class Work>
decltype(auto) with_constant(int value, Work&& work) {
  if constexpr (First < Last) {
    if (value != First) return with_constant<First + 1, Last>(value, work);
  }
  return work(std::integral_constant<int, First>{});
}

}  // namespace machstem
