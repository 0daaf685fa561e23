#include "machstem/problem/cell_rules.hpp"

namespace machstem {

const std::vector<std::pair<int, int>>& sorting_network(std::size_t count) {
  static std::array<std::vector<std::pair<int, int>>, 33> networks;
  std::vector<std::pair<int, int>>& pairs = networks.at(count);
  if (!pairs.empty()) return pairs;
  const int n = static_cast<int>(count);
  for (int run = 1; run < n; run *= 2) {
    for (int gap = run; gap > 0; gap /= 2) {
      for (int low = gap % run; low + gap < n; ++low) {
        if ((low - gap % run) / gap % 2 == 0 && low / (2 * run) == (low + gap) / (2 * run))
          pairs.emplace_back(low, low + gap);
      }
    }
  }
  return pairs;
}

}  // namespace machstem
