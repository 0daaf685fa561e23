#include "machstem/run/unused_options.hpp"

#include <set>
#include <string>

#include "machstem/compact/solver_options.hpp"
#include "machstem/output/console/console.hpp"

namespace machstem {

void warn_of_unused_options() {
  static std::set<std::string> given;
  for (const std::string& warning : describe_unused_options()) {
    if (given.insert(warning).second) warn(warning);
  }
}

}  // namespace machstem
