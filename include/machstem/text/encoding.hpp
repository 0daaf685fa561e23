// Text as editors save it.
#pragma once

#include <string>
#include <string_view>

namespace machstem {

/// Stands for each byte that is not valid in the file's encoding. It does no harm in a comment.
inline constexpr std::string_view replacement_character = "\xEF\xBF\xBD";
inline constexpr std::string_view unknown_encoding =
    "the text is in an unknown encoding; save it as UTF-8";

/// UTF-8 with plain line feeds and no byte-order mark, from UTF-8, UTF-16 or UTF-32.
std::string decode(std::string_view bytes);

/// Text for a one-line message: cut short if it is long, and without control characters.
std::string excerpt(std::string_view text);

}  // namespace machstem
