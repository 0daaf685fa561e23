#include "machstem/casefile/mistakes.hpp"

#include <fmt/format.h>

#include "machstem/core/error.hpp"

namespace machstem::casefile {

void Mistakes::add(const Node& node, const std::string& message) {
  found_.emplace(node.place.line, node.origin() + ": " + message);
}

void Mistakes::throw_if_any() const {
  if (found_.empty()) return;
  if (found_.size() == 1) throw Error(ExitStatus::bad_input, found_.begin()->second);
  constexpr std::size_t most_shown = 100;
  std::string report = fmt::format("the case has {} mistakes:", found_.size());
  std::size_t shown = 0;
  for (const auto& mistake : found_) {
    if (shown++ < most_shown) report += "\n  " + mistake.second;
  }
  if (shown > most_shown) report += fmt::format("\n  and {} more", shown - most_shown);
  throw Error(ExitStatus::bad_input, report);
}

}  // namespace machstem::casefile
