// Help for a misspelt name.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace machstem {

/// The valid name that `typed` most resembles, if any is close. Letter case does not count.
std::optional<std::string> nearest_name(std::string_view typed,
                                        const std::vector<std::string>& valid);

/// "did you mean 'x'?" if a valid name is close, and otherwise the list of valid names.
std::string suggestion(std::string_view typed, const std::vector<std::string>& valid);

/// ASCII letters in lower case, and other bytes as they are.
std::string lowercase(std::string_view text);

}  // namespace machstem
