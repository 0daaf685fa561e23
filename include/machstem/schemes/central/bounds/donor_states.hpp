// The primitive states of a run of new cells, and of their donors.
#pragma once

#include "machstem/equations/law.hpp"
#include "machstem/schemes/central/subcells.hpp"

namespace machstem {

class DonorStates {
 public:
  static constexpr int longest_run = 8 * line_doubles;

  explicit DonorStates(const Law& law)
      : law_(law),
        own_(law.components(), longest_run),
        donors_(law.components() << (law.dimensions() - 1), longest_run + pack_width) {}

  /// Calls `visit(i)` for each pack among `n` cells from `first` on for which `wanted(i)` holds.
  template <class Wanted, class Visit>
  void for_each_pack(const Field& donors, const Field& to, const Index& first, int n, Wanted wanted,
                     Visit visit) {
    for (int i = 0; i < n;) {
      const int begin = i;
      while (i < n && i - begin < longest_run && wanted(i)) i += pack_width;
      if (i == begin) {
        i += pack_width;
        continue;
      }
      convert(donors, to, shifted(first, 0, begin), i - begin);
      for (at_ = 0; at_ < i - begin; at_ += pack_width) visit(begin + at_);
    }
  }

  /// Of the pack that is being visited.
  [[nodiscard]] ConstRows own() const { return own_.rows() + at_; }
  [[nodiscard]] ConstRows donor(int k) const {
    return donors_.rows(law_.components() * (k / 2)) + (at_ + k % 2);
  }
  [[nodiscard]] Pack least(int variable) const { return range(variable)[0]; }
  [[nodiscard]] Pack most(int variable) const { return range(variable)[1]; }

  /// Stands at the first pack afterwards.
  void convert(const Field& donors, const Field& to, const Index& first, int n) {
    law_.to_primitive(to.at(first), own_.rows(), n);
    at_ = 0;
    int row = 0;
    for_each_row(overlapping_cells(pack_at(first), to.staggering(), law_.dimensions()),
                 [&](const Index& lowest) {
                   law_.to_primitive(donors.at(lowest), donors_.rows(law_.components() * row++),
                                     n + 1);
                 });
  }

 private:
  [[nodiscard]] std::array<Pack, 2> range(int variable) const {
    std::array range{load(donor(0)[variable]), load(donor(0)[variable])};
    for (int k = 1; k < 1 << law_.dimensions(); ++k)
      range = {min(range[0], load(donor(k)[variable])), max(range[1], load(donor(k)[variable]))};
    return range;
  }

  const Law& law_;
  RowBuffer own_, donors_;
  int at_ = 0;
};

}  // namespace machstem
