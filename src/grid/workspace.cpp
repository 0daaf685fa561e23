#include "machstem/grid/workspace.hpp"

#include <algorithm>
#include <utility>

namespace machstem {

Storage Workspace::take(Cursor& cursor, std::size_t count) {
  constexpr std::size_t least_chunk = std::size_t{1} << 19U;
  while (cursor.chunk < chunks_.size() && cursor.used + count > chunks_[cursor.chunk].size())
    cursor = {cursor.chunk + 1, 0};
  if (cursor.chunk == chunks_.size()) chunks_.emplace_back(std::max(least_chunk, 2 * count));
  return {chunks_[cursor.chunk].data() + std::exchange(cursor.used, cursor.used + count), count};
}

}  // namespace machstem
