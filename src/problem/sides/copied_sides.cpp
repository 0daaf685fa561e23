// The kinds of side whose ghosts are copies: of the last cell, of the mirror image, or of a
// formula.
#include "machstem/core/pack.hpp"
#include "machstem/problem/cell_averages.hpp"
#include "machstem/problem/equilibrium.hpp"
#include "machstem/problem/sides/domain_side.hpp"

namespace machstem {
namespace {

/// Sets ghost k of line i, both counted from 0, to sign(c) from[c][i along + k outward].
void copy_to_ghosts(const DomainSide& side, const Strip& strip, Field& u, ConstRows from,
                    std::ptrdiff_t along, std::ptrdiff_t outward, auto sign) {
  constexpr int lines_ahead = 48;  // along x each line is a cache miss
  const Rows to = u.at(shifted(strip.last.begin, side.direction, side.outward));
  const std::ptrdiff_t next_line = u.layout().stride[side.along];
  const std::ptrdiff_t next_layer = side.outward * u.layout().stride[side.direction];
  const int n = strip.last.size(side.along);
  for (int c = 0; c < side.law.components(); ++c) {
    const double factor = sign(c);
    for (int k = 0; side.direction > 0 && k < ghost_layers; ++k) {
      for (int i = 0; i < n; ++i) to[c][i + k * next_layer] = factor * from[c][i + k * outward];
    }
    for (int i = 0; side.direction == 0 && i < n; ++i) {
      prefetch(to[c] + (i + lines_ahead) * next_line);
      prefetch(from[c] + (i + lines_ahead) * along);
      for (int k = 0; k < ghost_layers; ++k)
        to[c][i * next_line + k * next_layer] = factor * from[c][i * along + k * outward];
    }
  }
}

constexpr auto same_sign = [](int) { return 1.0; };

class Outflow final : public SideKind {
 public:
  explicit Outflow(DomainSide& side) : SideKind(side) { only_copies = true; }

  void fill(const Strip& strip, Field& u, Unknowns /*unknowns*/) override {
    const std::ptrdiff_t along = u.layout().stride[side_.along];
    copy_to_ghosts(side_, strip, u, u.at(strip.last.begin), along, 0, same_sign);
  }
};

class Mirror final : public SideKind {
 public:
  explicit Mirror(DomainSide& side) : SideKind(side) { line.held = 1U << side.direction; }

  // On the staggered grid the side runs through the last cell's centre.
  void fill(const Strip& strip, Field& u, Unknowns /*unknowns*/) override {
    const std::ptrdiff_t inward = -side_.outward * u.layout().stride[side_.direction];
    const Rows image = u.at(strip.last.begin) + (u.staggering() == Staggering::primal ? 0 : inward);
    copy_to_ghosts(side_, strip, u, image, u.layout().stride[side_.along], inward,
                   [&](int c) { return side_.law.variables().wall_parity(side_.direction, c); });
  }

  void hold(const Strip& strip, Field& u) override {
    const int normal = side_.law.variables().normal[side_.direction];
    if (normal >= 0) for_each_cell(strip.last, [&](const Index& cell) { *u.at(cell)[normal] = 0; });
  }
};

class Prescribed final : public SideKind {
 public:
  // With no `given` flow it has the patch's state. A Riemann flux would upset an equilibrium, whose
  // ghosts continue the flow anyway.
  Prescribed(DomainSide& side, const BoundaryPatch& patch, const Flow* given)
      : SideKind(side), speeds_(side.law.dimensions(), side.grid.longest_row()) {
    flow = given != nullptr ? given : &own_.emplace(FlowSpec{patch.state, {}}, side.spec, side.law);
    depends_on_time = flow->depends_on_time();
    if (own_ && side.equilibrium == nullptr && !flow->varies_along(side.direction))
      line.face = BoundaryLine::Face::open;
  }

  void fill(const Strip& strip, Field& u, Unknowns unknowns) override {
    const CellValues& values = sample(strip, unknowns);
    const int d = side_.direction;
    copy_to_ghosts(side_, strip, u, values.at(shifted(strip.last.begin, d, side_.outward)),
                   values.step(side_.along), side_.outward * values.step(d), same_sign);
  }

  // Just outside, for a formula may jump on the side. That must not upset an equilibrium.
  void describe_face(const Vector& place, double time, BoundaryLine& one) const override {
    Vector outside = side_.on_side(place);
    outside[side_.direction] += 1e-9 * side_.outward * side_.grid.mesh().length(side_.direction);
    one.given = flow->primitive(outside, time);
    if (side_.equilibrium == nullptr) return;
    const Values rest_outside = side_.equilibrium->flow().primitive(outside, 0);
    const Values rest = side_.equilibrium->flow().primitive(place, 0);
    for (int c = 0; c < side_.law.components(); ++c) one.given[c] += rest[c] - rest_outside[c];
  }

  [[nodiscard]] Values beyond(const BoundaryLine& one, const Values& /*inside*/) const override {
    return one.given;
  }

  // A formula may grow wild further out than the first layer, but the split fluxes of a steady run
  // must keep their signs on all of WENO3's stencil.
  void add_inflow(const Strip& strip, Inflow& inflow) override {
    const CellValues& values = sample(strip, Unknowns::points);
    const Box cells = side_.ghosts(strip.last, side_.spec.steady.wanted ? 2 : 1);
    for_each_row(cells, [&](const Index& first) {
      const ConstRows u = values.at(first);
      side_.law.wave_speeds(Site::on(strip.staggering, first, strip.time), u, speeds_.rows(),
                            cells.size(0));
      for (int i = 0; i < cells.size(0); ++i) {
        for (int d = 0; d < side_.law.dimensions(); ++d)
          inflow.speed[d] = std::max(inflow.speed[d], speeds_[d][i]);
        inflow.tracers.include(side_.law.variables(), u + i);
        inflow.lowest = std::min(inflow.lowest, u[0][i]);
        inflow.highest = std::max(inflow.highest, u[0][i]);
      }
    });
  }

  // An exact solution holds inside too, so the grid's own step resolves it.
  void add_signals(const Strip& strip, std::span<Signal> signals) override {
    if (flow == side_.exact) return;
    const CellValues& values = sample(strip, Unknowns::points);
    for_each_cell(side_.ghosts(strip.last, 1), [&](const Index& cell) {
      for (int c = 0; c < side_.law.components(); ++c) signals[c].add(*values.at(cell)[c]);
    });
  }

  std::string fault(const Strip& strip) override {
    std::string message;
    for_each_cell(side_.ghosts(strip.last), [&](const Index& cell) {
      if (message.empty()) message = CellAverages(*flow, strip.time).fault(side_.grid.centre(cell));
    });
    if (message.empty()) return {};
    return message + " (the boundary condition needs it up to three cells outside the domain)";
  }

 private:
  /// The conserved variables in the ghosts. They are kept, because stages repeat times.
  struct Sample {
    std::optional<double> time;
    CellValues values;
  };

  const CellValues& sample(const Strip& strip, Unknowns unknowns) {
    const int grid = static_cast<int>(strip.staggering);
    auto& [time, values] = samples_[grid][static_cast<int>(unknowns)];
    if (time && (time == strip.time || !depends_on_time)) return values;
    if (!time) values = {places(strip.staggering).box(), side_.law.components()};
    time = strip.time;
    if (unknowns == Unknowns::averages) {
      set_averages(strip, sample(strip, Unknowns::points), values);
    } else {
      flow->primitive_rows(places_[grid]->rows(), strip.time, values.rows(), values.count());
      side_.law.to_conserved(values.rows(), values.rows(), values.count());
    }
    return values;
  }

  const CellValues& places(Staggering staggering) {
    std::optional<CellValues>& places = places_[static_cast<int>(staggering)];
    if (places) return *places;
    places.emplace(side_.ghosts(side_.reach_of(*this, staggering)), max_dimensions);
    for_each_cell(places->box(), [&](const Index& cell) {
      for (int d = 0; const double x : side_.grid.centre(cell, staggering))
        *places->at(cell)[d++] = x;
    });
    return *places;
  }

  /// Of the pack from `first` on: whether a neighbour in the box has other values.
  [[nodiscard]] Mask varies(const CellValues& values, const Index& first) const {
    const Box& box = values.box();
    Mask differs(false);
    for (int d = 0; d < side_.law.dimensions(); ++d) {
      const int at = first[d];
      const Mask below = d == 0 ? !first_lanes(box.begin[0] + 1 - at) : Mask(at > box.begin[d]);
      const Mask above = d == 0 ? first_lanes(box.end[0] - 1 - at) : Mask(at + 1 < box.end[d]);
      for (const auto& [there, step] :
           {std::pair(below, -values.step(d)), {above, values.step(d)}}) {
        for (int c = 0; any(there) && c < side_.law.components(); ++c) {
          const double* own = values.at(first)[c];
          differs = differs || (there && !(load(own + step) == load(own)));
        }
      }
    }
    return differs && first_lanes(box.end[0] - first[0]);
  }

  // A cell whose centre has the value of all its neighbours' centres is taken to be uniform. That
  // spares nearly all quadrature along a side that a shock travels on. An equilibrium is averaged
  // as it is inside.
  void set_averages(const Strip& strip, const CellValues& centres, CellValues& values) const {
    copy_rows(centres.rows(), values.rows(), side_.law.components(), values.count());
    CellAverages averages(*flow, strip.time);
    for_each_row(values.box(), [&](Index first) {
      for (; first[0] < values.box().end[0]; first[0] += pack_width) {
        const auto wanted = lanes_of(select(varies(centres, first), Pack(1.0), Pack(0.0)));
        for (int lane = 0; lane < pack_width; ++lane) {
          if (wanted[lane] == 0) continue;
          const Index cell = shifted(first, 0, lane);
          const Vector place = side_.grid.centre(cell, strip.staggering);
          const Values u = side_.equilibrium ? averages.piecewise(place) : averages.smooth(place);
          for (int c = 0; c < side_.law.components(); ++c) *values.at(cell)[c] = u[c];
        }
      }
    });
  }

  std::optional<Flow> own_;
  std::array<std::optional<CellValues>, 2> places_;  ///< by staggering
  std::array<std::array<Sample, 2>, 2> samples_;     ///< by staggering and unknowns
  RowBuffer speeds_;
};

}  // namespace

std::unique_ptr<SideKind> make_copied_side(DomainSide& side, const BoundaryPatch& patch) {
  using enum BoundaryKind;
  if (patch.kind == outflow) return std::make_unique<Outflow>(side);
  if (patch.kind == wall) return std::make_unique<Mirror>(side);
  if (patch.kind == initial) return std::make_unique<Prescribed>(side, patch, side.initial);
  if (patch.kind == exact) return std::make_unique<Prescribed>(side, patch, side.exact);
  if (patch.kind == state) return std::make_unique<Prescribed>(side, patch, nullptr);
  return nullptr;
}

}  // namespace machstem
