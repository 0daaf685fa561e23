#include "machstem/schemes/central/side_faces.hpp"

#include <algorithm>

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/schemes/cell_flags.hpp"
#include "machstem/schemes/central/side_donor.hpp"
#include "machstem/schemes/central/side_fluxes.hpp"
#include "machstem/stencils/limiters.hpp"

namespace machstem {
namespace {

using Face = BoundaryLine::Face;
constexpr int batch_lines = 64;

/// Calls `visit` on batches of lines. A scalar law's flux may depend on the place, so its batches
/// are rows along x.
template <class Visit>
void for_each_batch(std::span<const BoundaryLine* const> lines, bool rows, Visit visit) {
  while (!lines.empty()) {
    std::size_t n = 1;
    while (n < std::min<std::size_t>(lines.size(), batch_lines) &&
           (!rows || lines[n]->last == shifted(lines[n - 1]->last, 0, 1)))
      ++n;
    visit(lines.first(n));
    lines = lines.subspan(n);
  }
}

/// What a wall's mirror leaves as it is.
Values even_part(const Law& law, const BoundaryLine& line, Values u) {
  const Values image = line.mirrored(law, u);
  for (int c = 0; c < law.components(); ++c) u[c] = 0.5 * (u[c] + image[c]);
  return u;
}

/// A slope that is extrapolated from two others.
template <class T>
T limited_by(T slope, T near, T far) {
  return Minmod{}(slope, 2.0 * Minmod{}(near, far));
}

}  // namespace

SideFaces::SideFaces(const CentralContext& context)
    : problem_(context.problem),
      balance_(context.balance),
      grid_(problem_.grid()),
      law_(problem_.law()),
      geometry_(grid_),
      count_(law_.components()),
      leading_(law_.carrier().components()) {
  const Boundaries& boundaries = problem_.boundaries();
  for (int d = 0; d < grid_.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (!boundaries.has(d, side, [](auto& line) { return line.face != Face::plain; })) continue;
      widens_ |= boundaries.has(d, side, &BoundaryLine::has_slope);
      if (grid_.at_boundary(d, side)) sides_.push_back(&boundaries.side(d, side));
    }
  }
  if (sides_.empty()) return;
  const LawEntry& entry = problem_.spec().equations.law;
  riemann_ = entry_named(flux_registry(), fluxes_for(entry, 1, Unknowns::averages).front())
                 .face.of(entry)({law_.carrier(), batch_lines});
  for (RowBuffer* buffer :
       {cells_.data(), &cells_[1], &cells_[2], &inside_, &outside_, &flux_, &mean_flux_})
    *buffer = RowBuffer(count_, batch_lines);
  if (!problem_.spec().scheme.positivity.value_or(false)) return;
  first_order_.resize(1U << grid_.dimensions());
  for (int d = 0; d < grid_.dimensions(); ++d) first_order_[1 << d] = Field::scratch(grid_, count_);
}

/// The donors on the side, and the layers within them.
Box SideFaces::donor_layers(const DomainSide& side, Staggering staggering, int layers) const {
  const Box donors = donor_cells(grid_, staggering);
  const int d = side.direction;
  const int first = side.outward < 0 ? donors.begin[d] : donors.end[d] - layers;
  return donors.with(d, first, first + layers);
}

/// The donors of the half cells on a side.
Box SideFaces::rim(const DomainSide& side, Staggering staggering) const {
  return donor_layers(side, staggering, staggering == Staggering::primal ? 2 : 1);
}

SideFaces::Lines SideFaces::select_lines(DomainSide& side, Staggering staggering, double time,
                                         const Box& cells, Face face) {
  lines_.clear();
  if (!side.has([&](auto& line) { return line.face == face; })) return {};
  for (const BoundaryLine& line : side.lines(staggering, time)) {
    if (line.face == face && contains(cells, line.last)) lines_.push_back(&line);
  }
  return lines_;
}

// The half cell's average exceeds the whole one's by a quarter of the slope on the side. That is
// the limited slope of the parabola with the averages of the half cell and the next two.
void SideFaces::widen(Field& averages, const DomainSide& side, const BoundaryLine& line) {
  const Equilibrium* rest = problem_.equilibrium();
  const auto deviation = [&](int k, int c) {
    const Index cell = line_cell(side, line, k);
    return *averages.at(cell)[c] -
           (rest ? *rest->field(Staggering::staggered, Unknowns::averages).at(cell)[c] : 0);
  };
  const auto difference = [&](int k) {
    Values u{};
    for (int c = 0; c < count_; ++c) u[c] = deviation(k - 1, c) - deviation(k, c);
    return even_part(law_, line, u);  // the odd part is zero on a wall
  };
  const Values near = difference(0);
  const Values far = difference(-1);
  auto& [cell, average, change] = half_cells_.emplace_back();
  cell = averages.at(line.last);
  average = values_at(cell, count_);
  for (int c = 0; c < leading_; ++c)
    change[c] = -0.25 * limited_by(2.4 * near[c] - 0.8 * far[c], near[c] / 0.75, far[c]);
}

/// The passive components of states or fluxes `v` follow the carrier, in the proportions of `u`.
void SideFaces::carry(ConstRows u, Rows v, int n) const {
  fill_rows(v.from(leading_), 0, count_ - leading_, n);
  law_.add_carried(u, 1, {&v, 1}, n);
}

// All slopes are found before any cell changes, so that a corner favours no direction.
void SideFaces::widen_half_cells(Field& averages, double time) {
  half_cells_.clear();
  if (!widens_ || averages.staggering() != Staggering::staggered) return;
  const PhaseScope phase(Phase::boundary);
  for (DomainSide* side : sides_) {
    if (grid_.owned().size(side->direction) < ghost_layers) continue;
    for (const BoundaryLine& line : side->lines(Staggering::staggered, time)) {
      if (line.has_slope() && contains(grid_.owned(Staggering::staggered), line.last))
        widen(averages, *side, line);
    }
  }
  for (const auto& [cell, average, change] : half_cells_) {
    for (int c = 0; c < count_; ++c) *cell[c] += change[c];
  }
  for (std::size_t first = 0; first < half_cells_.size(); first += batch_lines) {
    const int n = std::min(batch_lines, static_cast<int>(half_cells_.size() - first));
    const HalfCell* batch = &half_cells_[first];
    for (int c = 0; c < count_; ++c) {
      for (int i = 0; i < n; ++i) {
        inside_[c][i] = *batch[i].cell[c];
        cells_[0][c][i] = batch[i].average[c];
      }
    }
    law_.carrier().replace_inadmissible(inside_.rows(), cells_[0].rows(), n);
    carry(cells_[0].rows(), inside_.rows(), n);
    for (int i = 0; i < n; ++i) copy_rows(inside_.rows() + i, batch[i].cell, count_, 1);
  }
}

void SideFaces::restore_half_cells(Field& averages, double time) {
  if (!widens_ || averages.staggering() != Staggering::staggered) return;
  for (const auto& [cell, average, change] : half_cells_) {
    for (int c = 0; c < count_; ++c) *cell[c] = average[c];
  }
  balance_.refresh(averages, time);
}

/// The state on the side, from the values inside (`toward` -1) or from the ghosts (1).
void SideFaces::state_on_face(const Field& values, const DomainSide& side, Lines lines, int toward,
                              bool extrapolate, Rows out) {
  const int n = static_cast<int>(lines.size());
  const int nearest = toward < 0 ? 0 : 1;
  const double distance = values.staggering() == Staggering::primal ? 0.5 : nearest;
  extrapolate = extrapolate && distance > 0;
  for (int k = 0; k < (extrapolate ? 3 : 1); ++k) {
    for (int i = 0; i < n; ++i) {
      const ConstRows from = values.at(line_cell(side, *lines[i], nearest + k * toward));
      for (int c = 0; c < count_; ++c) cells_[k][c][i] = *from[c];
    }
  }
  copy_rows(cells_[0].rows(), out, count_, n);
  if (extrapolate) {
    for (int c = 0; c < leading_; ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack next = load(cells_[1][c] + i);
        const Pack near = next - load(out[c] + i);
        const Pack far = load(cells_[2][c] + i) - next;
        const Pack chord = near + 0.5 * (distance + 1) * (near - far);  // of the parabola
        store(out[c] + i, load(out[c] + i) - distance * limited_by(chord, near, far));
      }
    }
    law_.carrier().replace_inadmissible(out, cells_[0].rows(), n);
    carry(cells_[0].rows(), out, n);
  }
}

void SideFaces::add_face_flux(const DomainSide& side, Lines lines, const Field& values, double time,
                              double weight, bool extrapolate) {
  const int n = static_cast<int>(lines.size());
  const int d = side.direction;
  state_on_face(values, side, lines, -1, extrapolate, inside_.rows());
  state_on_face(values, side, lines, 1, extrapolate, outside_.rows());
  const ConstRows below = (side.outward < 0 ? outside_ : inside_).rows();
  const ConstRows above = (side.outward < 0 ? inside_ : outside_).rows();
  Site site = Site::on(values.staggering(), lines.front()->last, time);
  if (site.faces == 0) site = {shifted(site.first, d, side.outward < 0 ? 0 : 1), 1U << d, time};
  law_.carrier().to_primitive(below, cells_[0].rows(), n);
  law_.carrier().to_primitive(above, cells_[1].rows(), n);
  riemann_({site, d, n}, cells_[0].rows(), cells_[1].rows(), flux_.rows());
  const double* mass_flux = flux_[law_.variables().density.value_or(0)];
  for (int c = 0; c < count_; ++c) {
    for (int i = 0; i < n; i += pack_width)
      store(cells_[2][c] + i,
            select(load(mass_flux + i) > Pack(0.0), load(below[c] + i), load(above[c] + i)));
  }
  carry(cells_[2].rows(), flux_.rows(), n);
  add_scaled(weight, flux_.rows(), mean_flux_.rows(), count_, n);
}

// The half cell on a no-slip wall lies a quarter of a cell nearer to it than the midpoint whose
// flux it gets, and the gas there flows along the wall half as fast. So a primal ghost adds this to
// its moment along the wall. Without it the shortest sound wave there grows; under gravity a
// troubled row sees to that instead.
Values SideFaces::slowing(const std::vector<Field>& moments, const DomainSide& side,
                          const BoundaryLine& line, int d) const {
  if (d == side.direction || !line.holds(d)) return {};
  Index last = line.last;
  double factor = 0.5;
  for (const DomainSide* other : sides_) {
    if (other->direction != d || !contains(rim(*other, Staggering::primal), last)) continue;
    if (other->has(&BoundaryLine::is_open)) return {};
    // Behind another wall it is the image of the gain before it, so that nothing crosses.
    if (!contains(donor_layers(*other, Staggering::primal, 1), last)) continue;
    const CellTable& skew = geometry_.along(d, Staggering::primal).skew;
    last = shifted(last, d, -other->outward);
    factor *=
        (other->outward - skew.row(last).common) / (-other->outward - skew.row(line.last).common);
  }
  const ConstRows inside = moments[1 << d].at(last);
  const ConstRows ghost = moments[1 << d].at(shifted(last, side.direction, side.outward));
  Values gain{};
  for (int c = 0; c < count_; ++c) gain[c] = factor * (*ghost[c] - *inside[c]);
  return even_part(law_, line, gain);
}

void SideFaces::set_moments(const Projection::Donors& donors, std::vector<Field>& moments,
                            bool high_order, const AddFluxes& add_fluxes) {
  const PhaseScope phase(Phase::boundary);
  const Staggering staggering = donors.averages.staggering();
  const Box cells = donor_cells(grid_, staggering);
  const Box within = cells.grown(high_order ? SideFluxes::filter_reach : 0, grid_.dimensions());
  const bool slows = high_order && staggering == Staggering::primal &&
                     !donors.subcells.stores(donors.subcells.count() - 1);
  for (DomainSide* side : sides_) {
    if (const Lines open = select_lines(*side, staggering, donors.time, within, Face::open);
        !open.empty()) {
      SideFluxes fluxes(law_, side->direction, overlap(within, side->last_cells(staggering)));
      for_each_batch(open, problem_.spec().equations.law.is_scalar(), [&](Lines batch) {
        fill_rows(mean_flux_.rows(), 0, count_, static_cast<int>(batch.size()));
        add_fluxes(*side, batch);
        for (int i = 0; const BoundaryLine* line : batch)
          fluxes.set(line->last, mean_flux_.rows() + i++);
      });
      for (const BoundaryLine* line : open) {
        if (!contains(cells, line->last)) continue;
        SideDonor(donors, moments, geometry_, *side, *line)
            .pass(high_order ? fluxes.filtered(donors.subcells, line->last)
                             : fluxes.plain(line->last),
                  balance_);
      }
    }
    const Lines closed = select_lines(*side, staggering, donors.time, cells, Face::closed);
    const std::size_t D = slows && !side->gravity ? grid_.dimensions() : 0;
    gains_.resize(closed.size() * D);
    for (std::size_t k = 0; k < gains_.size(); ++k)
      gains_[k] = slowing(moments, *side, *closed[k / D], static_cast<int>(k % D));
    for (std::size_t k = 0; k < closed.size(); ++k)
      SideDonor(donors, moments, geometry_, *side, *closed[k])
          .close_wall({gains_.data() + k * D, D});
  }
}

// The explicit mixed moments come from the ghosts, so the donors at the side go without.
void SideFaces::close(const Projection::Donors& donors, std::span<const TimeNode> nodes) {
  set_moments(donors, donors.subcells.moments, true, [&](const DomainSide& side, Lines lines) {
    for (const TimeNode& node : nodes)
      add_face_flux(side, lines, *node.values, node.time, node.weight, true);
  });
  for (const DomainSide* side : sides_) {
    const Box cells = rim(*side, donors.averages.staggering());
    for_each_pack(cells, [&](const Index& pack) {
      *donors.subcells.troubled().any.at(pack) |= bits_of(lanes_within(cells, pack));
    });
  }
}

void SideFaces::prepare_first_order(const Projection::Donors& donors, Projection& projection) {
  for (const DomainSide* side : sides_) {
    const Box layers = donor_layers(*side, donors.averages.staggering(), 2);
    for_each_row(layers, [&](Index first) {
      for (; first[0] < layers.end[0]; first[0] += batch_lines) {
        const int n = std::min(batch_lines, layers.end[0] - first[0]);
        const ConstRows moments = projection.inner_first_order_moments(donors, first, n);
        for (int d = 0; d < grid_.dimensions(); ++d)
          copy_rows(moments.from(d * count_), first_order_[1 << d].at(first), count_, n);
      }
    });
  }
  set_moments(donors, first_order_, false, [&](const DomainSide& side, Lines lines) {
    add_face_flux(side, lines, donors.averages, donors.time, 1, false);
  });
}

void SideFaces::replace_first_order(Staggering staggering, const Index& first, Rows moments,
                                    int n) const {
  for (const DomainSide* side : sides_) {
    const Box part =
        overlap(donor_layers(*side, staggering, 1), Box::of(first).with(0, first[0], first[0] + n));
    for (int d = 0; part.count() > 0 && d < grid_.dimensions(); ++d)
      copy_rows(first_order_[1 << d].at(part.begin),
                moments.from(d * count_) + (part.begin[0] - first[0]), count_, part.size(0));
  }
}

}  // namespace machstem
