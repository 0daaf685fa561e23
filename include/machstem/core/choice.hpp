// A named option that a case file can choose.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "machstem/core/error.hpp"

namespace machstem {

struct Choice {
  std::string name;
  std::string summary;  ///< one line, for `machstem list` and the reference
};
using Choices = std::vector<Choice>;

/// The choices in a registry, whose entries have a `name` and a `summary`.
template <class Registry>
Choices choices_of(const Registry& registry) {
  Choices choices;
  for (const auto& entry : registry) {
    choices.push_back({std::string(entry.name), std::string(entry.summary)});
  }
  return choices;
}

template <class Registry>
const typename Registry::value_type& entry_named(const Registry& registry, std::string_view name) {
  const auto found = std::find_if(registry.begin(), registry.end(),
                                  [&](const auto& entry) { return entry.name == name; });
  if (found == registry.end()) {
    throw Error(ExitStatus::bad_input, "unknown name \"" + std::string(name) + "\"");
  }
  return *found;
}

}  // namespace machstem
