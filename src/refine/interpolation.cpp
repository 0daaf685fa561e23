#include "machstem/refine/interpolation.hpp"

#include "machstem/core/row_algebra.hpp"
#include "machstem/core/state_table.hpp"

namespace machstem {
namespace {

/// How much more than half of their volume the upper of two cells has, from `lower` on.
double skew(const Grid& grid, int d, int lower) {
  if (!grid.mesh().radial(d)) return 0;
  const CellTable& volumes = grid.metrics(d).volume;
  const Index cell = shifted(Index{}, d, lower - grid.start()[d]);
  const double below = volumes.row(cell).common;
  const double above = volumes.row(shifted(cell, d, 1)).common;
  return (above - below) / (2 * (above + below));
}

/// Whether a material of a cell has a negative mass that is more than a ripple.
bool lacks_mass(const Variables& variables, ConstRows u) {
  if (!variables.fractions) return false;
  const double ripple = 1e-4 * *u[*variables.density];
  const Components masses = variables.fractions->masses();
  double first = *u[*variables.density];
  for (int c = masses.first; c < masses.end(); ++c) {
    if (*u[c] < -ripple) return true;
    first -= *u[c];
  }
  return first < -ripple;
}

template <class T>
T mean_of(T lower, T upper, double skew) {
  return 0.5 * (lower + upper) + skew * (upper - lower);
}

}  // namespace

// Only the last direction can be a radius.
void average_down(const Part& fine, const Box& cells, const BoxView& out) {
  constexpr int longest = 128;
  const Grid& grid = fine.grid();
  const int D = grid.dimensions();
  const bool has_rest = fine.problem.equilibrium() != nullptr;
  std::array<double, longest + pack_width> row{};
  for_each_row(cells, [&](Index first) {
    const Rows to = out.row(first[1] - cells.begin[1], first[2] - cells.begin[2]);
    for_each_stretch(0, cells.size(0), longest / 2, [&](int start, int n) {
      const Index corner = finer(Box::of(shifted(first, 0, start)), D).begin;
      const BoxView u = fine.view(corner);
      const BoxView rest = has_rest ? fine.view_of_rest(corner) : u;
      const double across = D == 2 ? skew(grid, 1, corner[1]) : 0;
      for (int c = 0; c < fine.state.u.components(); ++c) {
        for (int i = 0; i < 2 * n; i += pack_width) {
          const auto at = [&](int j, int k) {
            const Pack value = load(u.row(j, k)[c] + i);
            return has_rest ? value - load(rest.row(j, k)[c] + i) : value;
          };
          const auto plane = [&](int k) {
            return D == 1 ? at(0, k) : mean_of(at(0, k), at(1, k), across);
          };
          store(&row[i], D == 3 ? mean_of(plane(0), plane(1), 0) : plane(0));
        }
        for (int i = 0; D == 1 && i < n; ++i)
          to[c][start + i] =
              mean_of(row[2L * i], row[2L * i + 1], skew(grid, 0, corner[0] + 2 * i));
        for (int i = 0; D > 1 && i < n; ++i)
          to[c][start + i] = 0.5 * (row[2L * i] + row[2L * i + 1]);
      }
    });
  });
}

void take_averages(const BoxView& averages, const Box& cells, const Part& coarse) {
  const int count = coarse.state.u.components();
  copy_box(averages, coarse.view(cells.begin), cells, count);
  if (coarse.problem.equilibrium() == nullptr) return;
  for_each_row(cells, [&](const Index& first) {
    const Rows u = coarse.view(first).first;
    const Rows rest = coarse.view_of_rest(first).first;
    for (int c = 0; c < count; ++c)
      std::transform(u[c], u[c] + cells.size(0), rest[c], u[c], std::plus());
  });
}

Interpolation::Interpolation(const Problem& root, const Level& coarse, const Level& fine,
                             std::vector<Target> targets)
    : law_(root.law()),
      coarse_(coarse),
      fine_(fine),
      count_(law_.components()),
      width_(root.equilibrium() != nullptr ? 2 * count_ : count_),
      targets_(std::move(targets)),
      route_(root.grid().comm(), requests(), width_),
      fit_(law_, root.grid()),
      continuation_(law_, root.grid()) {}

Box Interpolation::sources(const Box& cells) const {
  return coarser(cells, law_.dimensions()).grown(2, law_.dimensions());
}

std::vector<Request> Interpolation::requests() const {
  std::vector<Request> all;
  for (int k = 0; const auto& [part, cells] : targets_)
    request_cells(coarse_.arrangement, sources(cells), part, k++, all);
  return all;
}

// The equilibrium beyond a side is a copy of the last cell's, for only deviations from it count.
void Interpolation::continue_beyond_sides(const CellValues& values) const {
  const Box& all = values.box();
  Box known = within_sides(coarse_.mesh(), all);
  for (int d = 0; d < law_.dimensions(); ++d) {
    const int along = d == 0 ? 1 : 0;
    for (const int side : {lower_side, upper_side}) {
      const int layers =
          side == lower_side ? known.begin[d] - all.begin[d] : all.end[d] - known.end[d];
      const int outward = side == lower_side ? -1 : 1;
      const Box last = last_layer(known, d, side);
      for (int k = 1; k <= layers; ++k)
        copy_box(BoxView::of(values, last.begin),
                 BoxView::of(values, shifted(last.begin, d, k * outward)), last, width_);
      if (layers == 0 || known.size(d) < 5) continue;
      for_each_cell(
          last.with(along, last.begin[along], last.begin[along] + 1), [&](const Index& first) {
            const Rows cells = values.at(first);
            continuation_.fill({cells, width_ > count_ ? cells.from(count_) : Rows{},
                                outward * values.step(d), values.step(along), last.size(along)},
                               layers);
          });
    }
    known = known.with(d, all.begin[d], all.end[d]);
  }
}

// The box is taken for one long row, which wastes the moments at its ends and fills every pack.
CellValues Interpolation::halved(const CellValues& values, int d, const Part& part,
                                 const TracerRanges& tracers) const {
  const Box inner = values.box().with(d, values.box().begin[d] + 2, values.box().end[d] - 2);
  const int step = static_cast<int>(values.step(d));
  const CellValues moments(values.box(), count_);
  const RowBuffer whole(width_ - count_, width_ > count_ ? LineFit::longest_row : 0);
  const double reach = coarse_.mesh().radial(d) ? 2 : 1;
  for_each_stretch(2 * step, values.count() - 2 * step, LineFit::longest_row,
                   [&](int first, int n) {
                     const ConstRows u = values.rows() + first;
                     if (width_ > count_) add_rows(u, 1, u.from(count_), whole.rows(), count_, n);
                     fit_.find_moments({u - 2L * step, u - step, u, u + step, u + 2L * step},
                                       width_ > count_ ? whole.rows() : u, tracers, reach,
                                       moments.rows() + first, n);
                   });

  CellValues halves(inner.with(d, 2 * inner.begin[d], 2 * inner.end[d]), width_);
  const int n = inner.size(0);
  const std::ptrdiff_t next = d == 0 ? 2 : 1;
  const bool is_radial = coarse_.mesh().radial(d);
  for_each_row(inner, [&](const Index& first) {
    const Rows lower = halves.at(shifted(first, d, first[d]));
    const Rows upper = lower + halves.step(d);
    const ConstRows u = values.at(first);
    const ConstRows m = moments.at(first);
    for (int c = 0; c < width_; ++c) {
      for (int i = 0; i < n; ++i) {
        const double change = c < count_ ? m[c][i] : 0;
        const double lean =
            is_radial ? 2 * change * skew(part.grid(), d, 2 * (first[d] + (d == 0 ? i : 0))) : 0;
        lower[c][next * i] = u[c][i] - (change + lean);
        upper[c][next * i] = u[c][i] + (change - lean);
      }
    }
  });
  return halves;
}

// Where the gas is far thinner than its equilibrium, the slope of that may be more than it bears.
// Then the halves of a cell take their mean.
void Interpolation::put(const CellValues& values, const Part& part) const {
  const Box& cells = values.box();
  take_averages(BoxView::of(values, cells.begin), cells, part);
  if (width_ == count_) return;
  const int D = law_.dimensions();
  const RowBuffer one(2 * count_, 1);
  for_each_row(cells, [&](const Index& first) {
    const Rows row = part.view(first).first;
    const RowBuffer copy(count_, cells.size(0));
    copy_rows(row, copy.rows(), count_, cells.size(0));
    const bool is_admissible = !law_.replace_inadmissible(copy.rows(), copy.rows(), cells.size(0));
    for (int i = 0; i < cells.size(0); ++i) {
      const bool lacks = lacks_mass(law_.variables(), row + i);
      if (is_admissible && !lacks) continue;
      copy_rows(row + i, one.rows(), count_, 1);
      if (!lacks && !law_.replace_inadmissible(one.rows(), one.rows(), 1)) continue;
      const Box family = finer(coarser(Box::of(shifted(first, 0, i)), D), D);
      double volume = 0;
      for_each_cell(family, [&](const Index& cell) {
        const double size = fine_.mesh().volume(fine_.mesh().wrapped(cell));
        volume += size;
        for (int c = 0; c < count_; ++c)
          *one[c] = std::lerp(*one[c], *part.view(cell).first[c], size / volume);
      });
      for_each_cell(family, [&](const Index& cell) {
        copy_rows(one.rows(), part.view(cell).first, count_, 1);
      });
    }
  });
}

void Interpolation::fill(const TracerRanges& tracers) const {
  const auto pack = [&](const Parcel& parcel, const BoxView& out) {
    const Part& part = coarse_.parts.at(parcel.holder);
    copy_box(part.view(parcel.cells.begin), out, parcel.cells, count_);
    if (width_ > count_)
      copy_box(part.view_of_rest(parcel.cells.begin), {out.first.from(count_), out.stride},
               parcel.cells, count_);
  };
  // The requests of one target follow each other.
  CellValues values;
  int target = -1;
  const auto finish = [&] {
    if (target < 0) return;
    const Part& part = fine_.parts.at(targets_[target].part);
    continue_beyond_sides(values);
    if (width_ > count_)
      add_scaled(-1, values.rows().from(count_), values.rows(), count_, values.count());
    for (int d = 0; d < law_.dimensions(); ++d) values = halved(values, d, part, tracers);
    put(values, part);
  };
  route_.fetch(pack, [&](const Request& request, const BoxView& in) {
    if (request.tag != target) {
      finish();
      target = request.tag;
      values = CellValues(sources(targets_[target].cells), width_);
    }
    copy_box(in, BoxView::of(values, request.cells.begin), request.cells, width_);
  });
  finish();
}

}  // namespace machstem
