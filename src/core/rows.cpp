#include "machstem/core/rows.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace machstem {

// A sweep across rows touches a new small page at every cell, so large arrays ask for huge pages.
// Each starts at another offset in its first page, lest all compete for the same cache sets.
Storage::Storage(std::size_t count) : size_(count) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  constexpr std::size_t cache_line = line_doubles * sizeof(double);
  static std::size_t large_arrays = 0;
  const bool large = count * sizeof(double) >= huge_page;
  const std::size_t offset = large ? large_arrays++ % 32 * 77 * line_doubles : 0;
  const std::size_t bytes = (offset + count + 1) * sizeof(double);
  void* memory = nullptr;
  if (posix_memalign(&memory, large ? huge_page : cache_line, bytes) != 0) throw std::bad_alloc();
  data_ = {static_cast<double*>(memory) + offset, Free{memory}};
#ifdef MADV_HUGEPAGE
  if (large) madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  std::fill_n(data_.get(), count, 0.0);
}

void Storage::Free::operator()(double* /*data*/) const { std::free(allocated); }

void copy_rows(ConstRows from, Rows to, int components, int cells) {
  if (from.data == to.data) return;
  for (int c = 0; c < components; ++c) std::copy_n(from[c], cells, to[c]);
}

}  // namespace machstem
