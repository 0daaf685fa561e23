// The side of a patch's window that lies inside the domain.
#include "machstem/core/row_algebra.hpp"
#include "machstem/core/state_table.hpp"
#include "machstem/problem/line_fit.hpp"
#include "machstem/problem/sides/domain_side.hpp"

namespace machstem {
namespace {

/// Its ghosts continue the flow at fifth order. That is no boundary condition to run on for long,
/// but the halo before it is filled anew before its errors have come through.
class Seam final : public SideKind {
 public:
  explicit Seam(DomainSide& side)
      : SideKind(side),
        law_(side.law),
        count_(side.law.components()),
        fit_(side.law),
        buffer_((5 + 1 + ghost_layers) * count_, LineFit::longest_row) {}

  void fill(const Strip& strip, Field& u, Unknowns unknowns) override {
    const Field* rest = side_.equilibrium != nullptr
                            ? &side_.equilibrium->field(strip.staggering, unknowns)
                            : nullptr;
    const int d = side_.along;
    for_each_stretch(strip.last.begin[d], strip.last.end[d], LineFit::longest_row,
                     [&](int first, int n) {
                       fill_lines(u, rest, strip.last.with(d, first, first + n).begin, n);
                     });
  }

 private:
  [[nodiscard]] Rows buffer(int k) const { return buffer_.rows(k * count_); }
  [[nodiscard]] Index beyond(const Index& last, int k) const {
    return shifted(last, side_.direction, k * side_.outward);
  }

  /// The cells k beyond the last ones, as a row. It is in `room` if they are not one in the field.
  [[nodiscard]] ConstRows row_of(const Field& u, const Index& last, int k, Rows room, int n) const {
    const ConstRows cells = u.at(beyond(last, k));
    if (side_.along == 0) return cells;
    const std::ptrdiff_t step = u.layout().stride[side_.along];
    for (int c = 0; c < count_; ++c) {
      for (int i = 0; i < n; ++i) room[c][i] = cells[c][i * step];
    }
    return room;
  }

  void fill_lines(Field& u, const Field* rest, const Index& last, int n) const {
    const std::array ghosts{buffer(6), buffer(7), buffer(8)};
    const ConstRows state = row_of(u, last, 0, buffer(5), n);
    LineFit::FiveCells cells;
    for (int k = 0; k < 5; ++k) {
      cells[k] = k == 0 ? state : row_of(u, last, -k, buffer(k), n);
      if (rest == nullptr) continue;
      add_rows(cells[k], -1, row_of(*rest, last, -k, ghosts[0], n), buffer(k), count_, n);
      cells[k] = buffer(k);
    }
    fit_.extrapolate(cells, state, ghosts, n);
    const std::ptrdiff_t step = u.layout().stride[side_.along];
    for (int k = 0; k < ghost_layers; ++k) {
      add_scaled(1, cells[0], ghosts[k], count_, n);
      if (rest != nullptr)
        add_scaled(1, row_of(*rest, last, k + 1, buffer(1), n), ghosts[k], count_, n);
      law_.replace_inadmissible(ghosts[k], state, n);
      const Rows to = u.at(beyond(last, k + 1));
      if (step == 1) copy_rows(ghosts[k], to, count_, n);
      for (int c = 0; step != 1 && c < count_; ++c) {
        for (int i = 0; i < n; ++i) to[c][i * step] = ghosts[k][c][i];
      }
    }
  }

  const Law& law_;
  int count_;
  LineFit fit_;
  RowBuffer buffer_;  ///< five cells, the whole state of the last, and the ghosts
};

}  // namespace

std::unique_ptr<SideKind> make_seam(DomainSide& side) { return std::make_unique<Seam>(side); }

}  // namespace machstem
