#include "machstem/core/rows.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace machstem {

Storage::Storage(std::size_t count) : size_(count) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  const std::size_t bytes = std::max<std::size_t>(count, 1) * sizeof(double);
  void* memory = nullptr;
  if (posix_memalign(&memory, line_doubles * sizeof(double), bytes) != 0) throw std::bad_alloc();
  data_.reset(static_cast<double*>(memory));
#ifdef MADV_HUGEPAGE
  // A sweep across rows touches a new small page at every cell; huge pages spare the TLB.
  void* aligned = memory;
  std::size_t space = bytes;
  if (std::align(huge_page, huge_page, aligned, space) != nullptr) {
    madvise(aligned, space / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
  std::fill_n(data_.get(), count, 0.0);
}

void Storage::Free::operator()(double* data) const { std::free(data); }

void copy_rows(ConstRows from, Rows to, int components, int cells) {
  if (from.data == to.data) return;
  for (int c = 0; c < components; ++c) std::copy_n(from[c], cells, to[c]);
}

}  // namespace machstem
