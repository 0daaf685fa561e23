// What a reader tells of a file that it could read, but not as it stood.
#pragma once

#include <string>
#include <vector>

namespace machstem {

/// Each says what was left out, assumed or mended. The user sees them before the first step.
using Notes = std::vector<std::string>;

}  // namespace machstem
