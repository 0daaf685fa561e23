// CASE and --set, which several commands share.
#pragma once

#include <string>
#include <vector>

#include "machstem/casefile/reader.hpp"
#include "machstem/cli/options.hpp"

namespace machstem {

struct CaseArguments {
  std::string name;  ///< a path, or a bundled case
  std::vector<std::string> overrides;

  void declare(Options& options);

  /// Collective. One rank reads the file, and all get its bytes.
  [[nodiscard]] CaseSource source() const;
  /// Collective.
  [[nodiscard]] Case read(std::span<const UserLaw> laws) const;
};

}  // namespace machstem
