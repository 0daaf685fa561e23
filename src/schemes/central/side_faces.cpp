#include "machstem/schemes/central/side_faces.hpp"

#include <algorithm>

#include "machstem/core/choice.hpp"
#include "machstem/core/phase.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/equilibrium.hpp"
#include "machstem/schemes/cell_flags.hpp"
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

/// A slope that is extrapolated from two others.
template <class T>
T limited_by(T slope, T near, T far) {
  return Minmod{}(slope, 2.0 * Minmod{}(near, far));
}

/// That of the parabola with the averages of the half cell and the next two. The arguments are
/// their differences.
double slope_at_side(double near, double far) {
  return limited_by(2.4 * near - 0.8 * far, near / 0.75, far);
}

}  // namespace

SideFaces::SideFaces(Problem& problem)
    : problem_(problem),
      grid_(problem.grid()),
      law_(problem.law()),
      geometry_(grid_),
      count_(law_.components()) {
  for (int d = 0; d < grid_.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      if (!problem.boundaries().has(d, side, [](auto& line) { return line.face != Face::plain; }))
        continue;
      widens_ = problem.equilibrium() == nullptr;  // the deviations have no gradient to speak of
      if (grid_.at_boundary(d, side)) sides_.push_back({d, side});
    }
  }
  if (sides_.empty()) return;
  const LawEntry& entry = problem.spec().equations.law;
  riemann_ = entry_named(flux_registry(), fluxes_for(entry, 1, Unknowns::averages).front())
                 .face.of(entry)({law_.carrier(), batch_lines});
  for (RowBuffer* buffer :
       {cells_.data(), &cells_[1], &cells_[2], &inside_, &outside_, &flux_, &mean_flux_})
    *buffer = RowBuffer(count_, batch_lines);
  if (!problem.spec().scheme.positivity.value_or(false)) return;
  first_order_.resize(1U << grid_.dimensions());
  for (int d = 0; d < grid_.dimensions(); ++d) first_order_[1 << d] = Field(grid_, count_);
}

/// The donors on the side, and the layers within them.
Box SideFaces::donor_layers(const Side& side, Staggering staggering, int layers) const {
  const Box donors = donor_cells(grid_, staggering);
  const int d = side.d;
  return side.side == lower_side ? donors.with(d, donors.begin[d], donors.begin[d] + layers)
                                 : donors.with(d, donors.end[d] - layers, donors.end[d]);
}

void SideFaces::select_lines(const Side& side, Staggering staggering, double time, const Box& cells,
                             Face face) {
  lines_.clear();
  if (!problem_.boundaries().has(side.d, side.side, [&](auto& line) { return line.face == face; }))
    return;
  for (const BoundaryLine& line :
       problem_.boundaries().lines(side.d, side.side, staggering, time)) {
    if (line.face == face && contains(cells, line.last)) lines_.push_back(&line);
  }
}

/// The cells that lie `depth` within the last ones.
void SideFaces::gather(const Field& field, const Side& side,
                       std::span<const BoundaryLine* const> lines, int depth, Rows out) const {
  for (int i = 0; const BoundaryLine* line : lines) {
    const ConstRows from = field.at(shifted(line->last, side.d, depth * side.inward()));
    for (int c = 0; c < count_; ++c) out[c][i] = *from[c];
    ++i;
  }
}

// The half cell's average exceeds the whole one's by a quarter of the slope. All slopes are found
// before any cell changes, so that a corner favours no direction.
void SideFaces::widen_half_cells(Field& averages, double time) {
  half_cells_.clear();
  if (!widens_ || averages.staggering() != Staggering::staggered) return;
  const PhaseScope phase(Phase::boundary);
  const auto widen = [&](const Side& side, std::span<const BoundaryLine* const> lines) {
    const int n = static_cast<int>(lines.size());
    for (int k = 0; k < 3; ++k) gather(averages, side, lines, k, cells_[k].rows());
    for (int i = 0; i < n; ++i) {
      const auto difference = [&](int k) {
        Values u{};
        for (int c = 0; c < count_; ++c) u[c] = cells_[k + 1][c][i] - cells_[k][c][i];
        if (lines[i]->face == Face::open) return u;
        const Values image = lines[i]->mirrored(law_, u);
        for (int c = 0; c < count_; ++c)
          u[c] = 0.5 * (u[c] + image[c]);  // the odd part is zero on the wall
        return u;
      };
      const Values near = difference(0);
      const Values far = difference(1);
      auto& [cell, average, change] = half_cells_.emplace_back();
      cell = averages.at(lines[i]->last);
      average = values_at(cell, count_);
      for (int c = 0; c < count_; ++c) change[c] = -0.25 * slope_at_side(near[c], far[c]);
      const int rho = law_.variables().density.value_or(0);
      for (int c = law_.variables().first_tracer(); c < count_; ++c)
        change[c] = average[c] / average[rho] * change[rho];
    }
  };
  for (const Side& side : sides_) {
    if (grid_.owned().size(side.d) < ghost_layers) continue;
    for (const Face face : {Face::closed, Face::open}) {
      select_lines(side, Staggering::staggered, time, grid_.owned(Staggering::staggered), face);
      for_each_batch(lines_, false, std::bind_front(widen, side));
    }
  }
  for (const auto& [cell, average, change] : half_cells_) {
    for (int c = 0; c < count_; ++c) *cell[c] += change[c];
  }
  restore_inadmissible_half_cells();
}

void SideFaces::restore_inadmissible_half_cells() {
  for (std::size_t first = 0; first < half_cells_.size(); first += batch_lines) {
    const int n = std::min(batch_lines, static_cast<int>(half_cells_.size() - first));
    const HalfCell* batch = &half_cells_[first];
    for (int c = 0; c < count_; ++c) {
      for (int i = 0; i < n; ++i) {
        inside_[c][i] = *batch[i].cell[c];
        cells_[0][c][i] = batch[i].average[c];
      }
    }
    if (!law_.replace_inadmissible(inside_.rows(), cells_[0].rows(), n)) continue;
    for (int c = 0; c < count_; ++c) {
      for (int i = 0; i < n; ++i) *batch[i].cell[c] = inside_[c][i];
    }
  }
}

void SideFaces::restore_half_cells(Field& averages, double time) {
  if (!widens_ || averages.staggering() != Staggering::staggered) return;
  for (const auto& [cell, average, change] : half_cells_) {
    for (int c = 0; c < count_; ++c) *cell[c] = average[c];
  }
  problem_.fill_ghosts(averages, Unknowns::averages, time);
}

/// The primitive state on the side, from the values inside (`toward` 1) or from the ghosts (-1).
void SideFaces::state_on_face(const Field& values, const Side& side,
                              std::span<const BoundaryLine* const> lines, int toward,
                              bool extrapolate, Rows out) {
  const int n = static_cast<int>(lines.size());
  const int nearest = toward > 0 ? 0 : -1;
  const double distance = values.staggering() == Staggering::primal ? 0.5 : -nearest;
  gather(values, side, lines, nearest, cells_[0].rows());
  copy_rows(cells_[0].rows(), out, count_, n);
  if (extrapolate && distance > 0) {
    for (const int k : {1, 2}) gather(values, side, lines, nearest + k * toward, cells_[k].rows());
    for (int c = 0; c < law_.variables().first_tracer(); ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack next = load(cells_[1][c] + i);
        const Pack near = next - load(out[c] + i);
        const Pack far = load(cells_[2][c] + i) - next;
        const Pack chord = near + 0.5 * (distance + 1) * (near - far);  // of the parabola
        store(out[c] + i, load(out[c] + i) - distance * limited_by(chord, near, far));
      }
    }
    law_.carrier().replace_inadmissible(out, cells_[0].rows(), n);
  }
  law_.carrier().to_primitive(out, out, n);
  for (int c = law_.variables().first_tracer(); c < count_; ++c) {
    for (int i = 0; i < n; ++i) out[c][i] /= cells_[0][*law_.variables().density][i];
  }
}

void SideFaces::add_face_flux(const Side& side, std::span<const BoundaryLine* const> lines,
                              const Field& values, double time, double weight, bool extrapolate,
                              Rows sum) {
  const int n = static_cast<int>(lines.size());
  state_on_face(values, side, lines, 1, extrapolate, inside_.rows());
  state_on_face(values, side, lines, -1, extrapolate, outside_.rows());
  const ConstRows below = (side.side == lower_side ? outside_ : inside_).rows();
  const ConstRows above = (side.side == lower_side ? inside_ : outside_).rows();
  Site site = Site::on(values.staggering(), lines.front()->last, time);
  if (values.staggering() == Staggering::primal)
    site = {shifted(site.first, side.d, side.side), 1U << side.d, time};
  riemann_({site, side.d, n}, below, above, flux_.rows());
  for (int c = law_.variables().first_tracer(); c < count_; ++c) {
    for (int i = 0; i < n; ++i) {
      const double mass_flux = flux_[*law_.variables().density][i];
      flux_[c][i] = mass_flux * (mass_flux > 0 ? below : above)[c][i];
    }
  }
  add_scaled(weight, flux_.rows(), sum, count_, n);
}

// Only a donor's inward subcells serve, so its normal moment can make up for its average too.
void SideFaces::set_line(const Projection::Donors& donors, std::vector<Field>& moments,
                         const Side& side, const BoundaryLine& line, const Values& flux) const {
  const bool closed = line.face == Face::closed;
  const bool staggered = donors.averages.staggering() == Staggering::staggered;
  const Index donor = shifted(line.last, side.d, staggered ? 0 : -side.inward());
  const auto image_in = [&](const Field& field) {
    const Values values = values_at(field.at(line.last), count_);
    return closed ? line.mirrored(law_, values) : values;
  };
  // A half differs from its cell by its lever times the moment.
  const Halves& halves = geometry_.along(side.d, donors.averages.staggering());
  const double lever = side.inward() - halves.skew.row(donor).common;
  const double image_lever = -side.inward() - halves.skew.row(line.last).common;
  for (unsigned set = 1; set < moments.size(); ++set) {
    const double sign = (set >> side.d & 1U) != 0 ? image_lever / lever : 1;
    if (moments[set].components() == 0 || (staggered && sign > 0)) continue;
    const Values image = image_in(moments[set]);
    const Rows m = moments[set].at(donor);
    for (int c = 0; c < count_; ++c) *m[c] = staggered ? 0.5 * (*m[c] - image[c]) : sign * image[c];
  }
  const Rows normal = moments[1 << side.d].at(donor);
  const Index on_side = shifted(line.last, side.d, staggered ? 0 : side.side);
  if (!staggered) {
    Values image = image_in(donors.with_source);
    if (closed && problem_.equilibrium() != nullptr) {  // a moving wall drags that along too
      const Field& rest = problem_.equilibrium()->field(Staggering::primal, Unknowns::averages);
      for (const Index& cell : {line.last, donor}) {
        const Values dragged = line.mirrored(law_, values_at(rest.at(cell), count_));
        for (int c = 0; c < count_; ++c) image[c] += 0.5 * (dragged[c] - *rest.at(cell)[c]);
      }
    }
    if (const int c = law_.variables().normal[side.d];
        !closed && c >= 0 && !grid_.mesh().radial(side.d)) {
      // The half cell's weight is that of gas a quarter of a cell further out.
      const auto impulse = [&](int depth) {
        const Index cell = shifted(line.last, side.d, depth * side.inward());
        return *donors.with_source.at(cell)[c] - *donors.reconstructed.at(cell)[c];
      };
      image[c] += 0.5 * Minmod{}(impulse(-1) - impulse(0), impulse(0) - impulse(1));
    }
    for (int c = 0; c < count_; ++c)
      *normal[c] += (image[c] - *donors.with_source.at(donor)[c]) / lever;
  }
  const Halves& side_halves = geometry_.along(side.d, Staggering::staggered);
  double lambda = donors.dt * side_halves.flux_weight.row(on_side).common;
  if (!staggered) {  // the ghost's half alone brings the whole cell what its inner half gains
    const double gain = side.inward() - side_halves.skew.row(on_side).common;
    lambda *= 2 * gain / (lever * halves.share[1 - side.side].row(donor).common);
  }
  for (int c = 0; !closed && c < count_; ++c) *normal[c] += lambda * flux[c];
  // The cell on the side has lost its moment, and with it the hoop term's share.
  const int radial = law_.variables().normal[side.d];
  if (closed || !staggered || radial < 0 || !grid_.mesh().radial(side.d)) return;
  const double gained =
      *donors.with_source.at(donor)[radial] - *donors.reconstructed.at(donor)[radial];
  *normal[radial] +=
      gained * halves.hoop_moment.row(donor).common / halves.hoop_mean.row(donor).common;
}

template <class AddFluxes>
void SideFaces::set_moments(const Projection::Donors& donors, std::vector<Field>& moments,
                            bool filter, AddFluxes add_fluxes) {
  const PhaseScope phase(Phase::boundary);
  const Staggering staggering = donors.averages.staggering();
  const Box cells = donor_cells(grid_, staggering);
  for (const Side& side : sides_) {
    const Box within = cells.grown(filter ? SideFluxes::filter_reach : 0, grid_.dimensions());
    select_lines(side, staggering, donors.time, within, Face::open);
    const int last = lines_.empty() ? 0 : lines_.front()->last[side.d];
    SideFluxes fluxes(law_, side.d, within.with(side.d, last, lines_.empty() ? last : last + 1));
    for_each_batch(lines_, problem_.spec().equations.law.is_scalar(),
                   [&](std::span<const BoundaryLine* const> lines) {
                     fill_rows(mean_flux_.rows(), 0, count_, static_cast<int>(lines.size()));
                     add_fluxes(side, lines);
                     for (int i = 0; const BoundaryLine* line : lines)
                       fluxes.set(line->last, mean_flux_.rows() + i++);
                   });
    for (const BoundaryLine* line : lines_) {
      if (!contains(cells, line->last)) continue;
      set_line(donors, moments, side, *line,
               filter ? fluxes.filtered(donors.subcells, line->last) : fluxes.plain(line->last));
    }
    select_lines(side, staggering, donors.time, cells, Face::closed);
    for (const BoundaryLine* line : lines_) set_line(donors, moments, side, *line, {});
  }
}

// The explicit mixed moments come from the ghosts, so the donors at the side go without.
void SideFaces::close(const Projection::Donors& donors, std::span<const TimeNode> nodes) {
  const Staggering staggering = donors.averages.staggering();
  set_moments(donors, donors.subcells.moments, true,
              [&](const Side& side, std::span<const BoundaryLine* const> lines) {
                for (const TimeNode& node : nodes)
                  add_face_flux(side, lines, *node.values, node.time, node.weight, true,
                                mean_flux_.rows());
              });
  for (const Side& side : sides_) {
    const Box layers = donor_layers(side, staggering, staggering == Staggering::primal ? 2 : 1);
    for_each_pack(layers, [&](const Index& pack) {
      *donors.subcells.troubled().any.at(pack) |= bits_of(lanes_within(layers, pack));
    });
  }
}

void SideFaces::prepare_first_order(const Projection::Donors& donors, Projection& projection) {
  for (const Side& side : sides_) {
    const Box layers = donor_layers(side, donors.averages.staggering(), 2);
    for_each_row(layers, [&](Index first) {
      for (; first[0] < layers.end[0]; first[0] += batch_lines) {
        const int n = std::min(batch_lines, layers.end[0] - first[0]);
        const ConstRows moments = projection.inner_first_order_moments(donors, first, n);
        for (int d = 0; d < grid_.dimensions(); ++d)
          copy_rows(moments.from(d * count_), first_order_[1 << d].at(first), count_, n);
      }
    });
  }
  set_moments(donors, first_order_, false,
              [&](const Side& side, std::span<const BoundaryLine* const> lines) {
                add_face_flux(side, lines, donors.averages, donors.time, 1, false,
                              mean_flux_.rows());
              });
}

void SideFaces::replace_first_order(Staggering staggering, const Index& first, Rows moments,
                                    int n) const {
  for (const Side& side : sides_) {
    const Box layer = donor_layers(side, staggering, 1);
    const int begin = std::max(0, layer.begin[0] - first[0]);
    const int end = std::min(n, layer.end[0] - first[0]);
    if (begin >= end || !contains(layer, shifted(first, 0, begin))) continue;
    for (int d = 0; d < grid_.dimensions(); ++d)
      copy_rows(first_order_[1 << d].at(first) + begin, moments.from(d * count_) + begin, count_,
                end - begin);
  }
}

}  // namespace machstem
