#include "machstem/problem/bodies/wall_friction.hpp"

#include <fmt/format.h>

#include <numeric>
#include "machstem/core/dense.hpp"
#include "machstem/core/error.hpp"
#include "machstem/equations/diffusing.hpp"
#include "machstem/problem/flow.hpp"

namespace machstem {
namespace {

constexpr int rows_at_once = 128;

/// A volume near a wall, and the way from the wall's centre to its own.
struct Neighbour {
  int volume;
  Vector way;
};

/// The wall's own volume, and those within two links of it.
std::vector<Neighbour> neighbours_of(const Band& band, const BandWall& wall) {
  std::vector<Neighbour> found{{wall.volume, -1 * wall.way}};
  for (std::size_t ring = 0, begin = 0; ring < 2; ++ring) {
    for (const std::size_t end = found.size(); begin < end; ++begin) {
      for (const Link& link : band.links_of(found[begin].volume)) {
        if (std::ranges::count(found, link.other, &Neighbour::volume) == 0)
          found.push_back({link.other, found[begin].way + link.to_other});
      }
    }
  }
  return found;
}

/// From the nearest patch of the same wall, which follows its curve.
double height_above(const Band& band, const BandWall& wall, std::span<const Neighbour> around,
                    const Vector& way) {
  double nearest = HUGE_VAL;
  double height = 0;
  for (const Neighbour& neighbour : around) {
    for (const BandWall& patch : band.volumes[neighbour.volume].walls.of(band.walls)) {
      if (patch.body != wall.body || dot(unit(patch.push), unit(wall.push)) < 0.8) continue;
      const Vector from_patch = way - (neighbour.way + patch.way);
      if (norm(from_patch) >= (1 - 1e-9) * nearest) continue;
      nearest = norm(from_patch);
      height = -dot(from_patch, unit(patch.push));
    }
  }
  return height;
}

}  // namespace

WallFriction::WallFriction(const Case& spec, const Law& law, const Band& band)
    : spec_(spec),
      law_(law),
      band_(band),
      viscosity_(spec, law, pack_width),
      T_wall_(band.own_walls),
      mu_wall_(band.own_walls),
      w_(diffusing_count(law), band.count()),
      primitive_(law.components(), rows_at_once),
      rows_(w_.width(), rows_at_once) {
  for (const BodySpec& body : spec.bodies) {
    heating_varies_ |=
        heating_.emplace_back(spec.scope, Formulas{body.temperature.value_or(Formula())}).uses("t");
  }
  heat_walls(0);
  for (int k = 0; k < band.own_walls; ++k) {
    const BandWall& wall = band.walls[k];
    add_stencil(wall);
    const std::optional<Formula>& formula = spec.bodies[wall.body].temperature;
    if (!formula || (T_wall_[k] > 0 && std::isfinite(T_wall_[k]))) continue;
    throw Error(ExitStatus::bad_input,
                fmt::format("{}: T is {:g} at {}, but must be positive", formula->origin,
                            T_wall_[k], describe_place(band.place_of(wall), law.dimensions())));
  }
}

// A linear profile would make the loads jagged (Johansen and Colella 1998). So with n the height
// above the wall and t the way along it, in cells, least squares fit
//
//     f - f_wall = a n + b n^2 + (c + e n) . t
//
// A cell's mean of n^2 exceeds that at its centroid. The ridge settles all but a where there are
// too few neighbours.
void WallFriction::add_stencil(const BandWall& wall) {
  constexpr double ridge = 0.003;
  constexpr double fastest = 32;  // rate of diffusion to the wall, in cells; a whole cell has 4
  const ControlVolume& own = band_.volumes[wall.volume];
  const Vector normal = unit(-1 * wall.push);
  const double h = extent_along(normal, own.widths);
  const double spread = spec_.scheme.unknowns() == Unknowns::averages ? 1.0 / 12 : 0;
  const std::size_t unknowns = 2 * static_cast<std::size_t>(law_.dimensions());
  const std::vector<Neighbour> around = neighbours_of(band_, wall);
  const double own_height = std::max(dot(around[0].way, normal) / h, 0.02);
  // At right angles where the cells are cubes, so that the fit does not depend on their choice.
  const auto tangents = tangents_to(
      unit({normal[0] * own.widths[0], normal[1] * own.widths[1], normal[2] * own.widths[2]}));

  DenseMatrix A(unknowns, std::vector<double>(unknowns));
  std::vector<std::vector<double>> weighted;
  for (const auto& [volume, way] : around) {
    const double n =
        volume == wall.volume ? own_height : height_above(band_, wall, around, way) / h;
    std::vector<double> basis{n, n * n + std::min(n * n / 3, spread)};
    double squared = n * n;
    Vector along = way - dot(way, normal) * normal;
    for (int d = 0; d < max_dimensions; ++d) along[d] /= own.widths[d];
    for (int k = 0; k + 1 < law_.dimensions(); ++k) {
      const double t = dot(along, tangents[k]);
      basis.insert(basis.end(), {t, n * t});
      squared += t * t;
    }
    const double weight =
        n > 0 ? std::min(band_.volumes[volume].size / own.size, 1.0) / square(1 + squared) : 0;
    for (std::size_t k = 0; k < unknowns * unknowns; ++k)
      A[k / unknowns][k % unknowns] += weight * basis[k / unknowns] * basis[k % unknowns];
    for (double& value : basis) value *= weight;
    weighted.push_back(basis);
  }
  for (std::size_t k = 1; k < unknowns; ++k) A[k][k] += ridge * A[0][0];
  std::vector<double> first(unknowns);
  first[0] = 1 / h;
  const std::vector<double> row = solve_dense(A, first);

  const int begin = static_cast<int>(terms_.size());
  for (std::size_t k = 0; k < around.size(); ++k)
    terms_.push_back(
        {around[k].volume, std::inner_product(row.begin(), row.end(), weighted[k].begin(), 0.0)});
  Stencil& stencil = stencils_.emplace_back(
      Stencil{{begin, static_cast<int>(terms_.size())}, 1 / (own_height * h)});

  // In a crevice the walls hold the gas as firmly as the step can bear, which is firmly enough.
  double area = 0;
  for (const BandWall& patch : own.walls.of(band_.walls)) area += patch.area;
  const double most = fastest * own.size / (area * h * h);
  stencil.plain = std::min(stencil.plain, most);
  const double share =
      std::min(1.0, most * wall.area / conductance(static_cast<int>(stencils_.size()) - 1));
  for (int k = begin; k < stencil.terms.end; ++k) terms_[k].weight *= share;
}

double WallFriction::conductance(int wall) const {
  double sum = 0;
  for (const Term& term : stencils_[wall].terms.of(terms_)) sum += std::abs(term.weight);
  return band_.walls[wall].area * std::max(sum, stencils_[wall].plain);
}

void WallFriction::heat_walls(double time) {
  if (time_ && (time_ == time || !heating_varies_)) return;
  time_ = time;
  for (int k = 0; k < band_.own_walls; ++k) {
    const BandWall& wall = band_.walls[k];
    heating_[wall.body].evaluate(band_.place_of(wall), time, {}, {&T_wall_[k], 1});
    if (T_wall_[k] > 0 && viscosity_.operands() == 1) mu_wall_[k] = viscosity_.at(&T_wall_[k]);
  }
}

void WallFriction::set(ConstRows u, int count, double time) {
  for_each_stretch(0, count, rows_at_once, [&](int first, int n) {
    to_diffusing(law_, u + first, primitive_.rows(), rows_.rows(), n);
    w_.from_rows(rows_.rows(), first, n);
  });
  band_.exchange->fill_ghosts(w_);
  heat_walls(time);
}

// Along a wall that holds the gas, only derivatives across it remain in the stress:
// mu (dv/dn + n (n . dv/dn) / 3).
WallFriction::Load WallFriction::load(int wall, bool plain) const {
  const int T = law_.dimensions();
  const BandWall& patch = band_.walls[wall];
  const double* own = w_[patch.volume];
  const bool holds = spec_.bodies[patch.body].no_slip;
  const double T_wall = T_wall_[wall];
  if (!holds && !(T_wall > 0)) return {};
  Vector shear{};
  double warming = 0;
  const Term nearest{patch.volume, stencils_[wall].plain};
  for (const auto& [volume, weight] :
       plain ? std::span(&nearest, 1) : stencils_[wall].terms.of(terms_)) {
    for (int d = 0; holds && d < T; ++d) shear[d] += weight * w_[volume][d];
    warming += weight * (w_[volume][T] - T_wall);
  }
  std::array<double, max_materials> on_wall{};
  std::copy_n(own + T, viscosity_.materials(), on_wall.begin());
  if (T_wall > 0) on_wall[0] = T_wall;
  const double mu =
      T_wall > 0 && viscosity_.operands() == 1 ? mu_wall_[wall] : viscosity_.at(on_wall.data());
  Load load{mu * (shear + (dot(shear, patch.push) / (3 * square(patch.area))) * patch.push)};
  if (T_wall > 0) load.heat = mu * viscosity_.conduction(on_wall.data()) * warming;
  return load;
}

// A step that is taken again replaces its spans.
void WallFriction::begin_span(double time, double span) {
  if (spans_[1].time < time) std::swap(spans_[0], spans_[1]);
  if (spans_[0].time >= time) spans_[0].length = 0;
  spans_[1].time = time;
  spans_[1].length = span;
  spans_[1].impulses.assign(band_.own_walls, {});
}

void WallFriction::record(int wall, const Load& load, double duration) {
  Load& sum = spans_[1].impulses[wall];
  sum = {sum.stress + duration * load.stress, sum.heat + duration * load.heat};
}

WallFriction::Load WallFriction::mean_load(int wall) const {
  if (spans_[0].length == 0) return load(wall);
  const double rate = 1 / (spans_[0].length + spans_[1].length);
  const Load& first = spans_[0].impulses[wall];
  const Load& second = spans_[1].impulses[wall];
  return {rate * (first.stress + second.stress), rate * (first.heat + second.heat)};
}

}  // namespace machstem
