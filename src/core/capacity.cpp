#include "machstem/core/capacity.hpp"

#include <fmt/format.h>

#include "machstem/core/error.hpp"

namespace machstem {

void throw_beyond_capacity(const char* what, std::int64_t count, std::int64_t least,
                           std::int64_t most) {
  throw Error(ExitStatus::bad_input,
              fmt::format("{} is {}, but this build takes {} to {}", what, count, least, most));
}

}  // namespace machstem
