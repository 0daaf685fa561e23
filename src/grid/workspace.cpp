#include "machstem/grid/workspace.hpp"

#include <algorithm>
#include <utility>

namespace machstem {

Storage Workspace::Share::operator()(std::size_t count) {
  constexpr std::size_t least_chunk = std::size_t{1} << 18U;
  if (chunks_ == nullptr) return Storage(count);
  const std::size_t lines = (count + line_doubles - 1) / line_doubles * line_doubles;
  for (; chunk_ < chunks_->size() && used_ + lines > (*chunks_)[chunk_].size(); ++chunk_) used_ = 0;
  if (chunk_ == chunks_->size()) chunks_->emplace_back(std::max(least_chunk, 2 * lines));
  return {(*chunks_)[chunk_].data() + std::exchange(used_, used_ + lines), count};
}

}  // namespace machstem
