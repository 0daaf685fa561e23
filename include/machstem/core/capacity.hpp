// Limits that are fixed at compile time. To exceed one is an error, never a clamp.
#pragma once

#include <cstdint>

namespace machstem {

[[noreturn]] void throw_beyond_capacity(const char* what, std::int64_t count, std::int64_t least,
                                        std::int64_t most);

/// Throws an Error that names `what` unless `count` lies in [least, most].
inline void require_capacity(const char* what, std::int64_t count, std::int64_t least,
                             std::int64_t most) {
  if (count < least || count > most) throw_beyond_capacity(what, count, least, most);
}

}  // namespace machstem
