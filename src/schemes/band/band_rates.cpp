#include "machstem/schemes/band/band_rates.hpp"

#include <numeric>
#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/source.hpp"

namespace machstem {
namespace {

FaceFlux flux_named(const Problem& problem, std::string_view name) {
  return entry_named(flux_registry(), name)
      .face.of(problem.spec().equations.law)({problem.law().carrier(), Slopes::batch});
}

}  // namespace

BandRates::BandRates(const Problem& problem)
    : problem_(problem),
      law_(problem.law()),
      variables_(law_.variables()),
      band_(problem.bodies()->band()),
      slopes_(problem.bodies()->slopes()),
      walls_(problem.bodies()->surface().pressure()),
      fractions_(variables_, band_, slopes_),
      sharp_(flux_named(problem, "hllc")),
      damped_(flux_named(problem, "hll")),
      states_(law_.components(), 2 * std::ssize(band_.faces) + 2),
      fluxes_(law_.components(), std::ssize(band_.faces)),
      sums_(law_.components(), Slopes::batch),
      shocked_(1, Slopes::batch) {
  for (RowBuffer* buffer : {&below_, &above_, &flux_, &damped_flux_})
    *buffer = RowBuffer(states_.width(), Slopes::batch);
  const BandCells& cells = problem.bodies()->band_cells();
  if (problem.equilibrium() == nullptr) return;
  RowBuffer rest_rates = cells.make_states();
  slopes_.give_sides(&problem.equilibrium()->flow());
  find(cells.rest(), 0, 0, {}, rest_rates.rows());
  slopes_.give_sides(nullptr);
  rest_rates_ = std::move(rest_rates);
  rest_fluxes_ = std::exchange(fluxes_, StateTable(law_.components(), std::ssize(band_.faces)));
}

Values BandRates::primitive_of(const double* operands) const {
  for (int c = 0; c < law_.components(); ++c) store(below_[c], Pack(operands[c]));
  law_.carrier().from_operands(below_.rows(), 1);
  return values_at(below_.rows(), law_.components());
}

void BandRates::set_outer_states() {
  for (int k = 0; k < std::ssize(band_.sides); ++k) {
    const BandSide& face = band_.sides[k];
    const auto& [kind, line] = slopes_.side(k);
    if (face.volume >= band_.own || line.held != 0) continue;
    const Link& link = band_.links[face.link];
    double* outer = states_[link.slot ^ 1];
    slopes_.at_rest(face.volume, link.to_face, link.direction, outer);
    Values w = kind->beyond(line, primitive_of(outer));
    if (const auto& fractions = variables_.fractions) {
      double* a = &w[fractions->first];
      a[0] = std::accumulate(a, a + fractions->materials, 0.0);
      for (int j = 1; j < fractions->materials; ++j) {
        a[j] /= a[0];
        w[fractions->mass(j)] *= w[*variables_.density];
      }
    }
    std::copy_n(w.begin(), law_.components(), outer);
  }
}

// A tracer goes with the mass, in the fraction of the side that it comes from.
void BandRates::solve_faces(int direction, int first, int n) {
  const std::ptrdiff_t slot = 2 * std::ptrdiff_t{first};
  for (const auto& [side, rows] : {std::pair(0, below_.rows()), {1, above_.rows()}}) {
    states_.to_rows(slot + side, n, rows, 2);
    law_.carrier().from_operands(rows, n);
  }
  sharp_({{}, direction, n}, below_.rows(), above_.rows(), flux_.rows());
  for (int i = 0; i < n; ++i) {
    const auto [lower, upper] = band_.faces[first + i].volumes;
    shocked_[0][i] = slopes_.is_shocked(lower) || slopes_.is_shocked(upper) ? 1 : 0;
  }
  for (int i = 0; i < n; i += pack_width) {
    const Mask shocked = load(shocked_[0] + i) > Pack(0.0) && first_lanes(n - i);
    if (any(shocked)) {
      damped_({{}, direction, pack_width}, below_.rows() + i, above_.rows() + i,
              damped_flux_.rows());
      for (int c = 0; c < variables_.first_tracer(); ++c)
        store(flux_[c] + i, select(shocked, load(damped_flux_[c]), load(flux_[c] + i)));
    }
    const Pack mass = load(flux_[*variables_.density] + i);
    for (int c = variables_.first_tracer(); c < variables_.count(); ++c)
      store(flux_[c] + i,
            mass * select(mass > Pack(0.0), load(below_[c] + i), load(above_[c] + i)));
  }
  fluxes_.from_rows(flux_.rows(), first, n);
}

void BandRates::close_walled_sides() {
  for (int k = 0; k < std::ssize(band_.sides); ++k) {
    if (band_.sides[k].volume >= band_.own || slopes_.side(k).line.held == 0) continue;
    const Link& link = band_.links[band_.sides[k].link];
    const double* w = states_[link.slot];
    const int normal = variables_.normal[link.direction];
    const double p = w[*variables_.pressure];
    const Values primitive = primitive_of(w);
    const double c = law_.gas()->value(Gas::Property::sound_speed, primitive.data());
    double* flux = fluxes_[link.slot / 2];
    std::fill_n(flux, law_.components(), 0);
    flux[normal] =
        p + band_.sides[k].damping * reflection(w[*variables_.density],
                                                link.area < 0 ? -w[normal] : w[normal], c,
                                                p - law_.least_pressure(primitive.data()));
  }
}

// Each pressure counts less the one that the volume would have there at rest. Those that are left
// out bear its weight and, round an axis, push it outward.
void BandRates::sum_faces(int volume, double* rate) const {
  const std::span<const Link> links = band_.links_of(volume);
  const double inverse_size = 1 / band_.volumes[volume].size;
  const int momentum = *variables_.momentum;
  Vector force{};
  for (const Link& link : links) {
    force[link.direction] +=
        link.area * (slopes_.pressure_at_rest(volume, link.to_face, link.direction) -
                     fluxes_[link.slot / 2][momentum + link.direction]);
  }
  for (int k = band_.volumes[volume].walls.begin; k < band_.volumes[volume].walls.end; ++k) {
    const BandWall& wall = band_.walls[k];
    force = force + (slopes_.pressure_at_rest(volume, wall.way, -1) - walls_[k]) * wall.push;
  }
  for (int c = 0; c < fluxes_.width(); c += pack_width) {
    static constexpr auto numbers = [] {
      std::array<double, whole_packs(max_components)> list{};
      std::iota(list.begin(), list.end(), 0);
      return list;
    }();
    const Pack number = load(&numbers[c]) - momentum;
    Pack sum = select(number == Pack(0.0), Pack(force[0]),
                      select(number == Pack(1.0), Pack(force[1]),
                             select(number == Pack(2.0), Pack(force[2]), Pack(0.0))));
    for (const Link& link : links) {
      const Pack flux = load(fluxes_[link.slot / 2] + c);
      sum = fnma(Pack(link.area), select(number == Pack(link.direction), Pack(0.0), flux), sum);
    }
    store(rate + c, inverse_size * sum);
  }
}

// Gravity works on the mass that crosses the faces, and so not on a current that only offsets
// their dissipation.
void BandRates::add_weight(int volume, double rho, double* rate) const {
  const Vector& g = slopes_.gravity(volume);
  double work = 0;
  for (const Link& link : band_.links_of(volume))
    work += link.area * fluxes_[link.slot / 2][*variables_.density] * dot(g, link.to_face);
  rate[*variables_.energy] += work / band_.volumes[volume].size;
  for (int d = 0; d < law_.dimensions(); ++d)
    rate[*variables_.momentum + d] += slopes_.unborne(volume) * rho * g[d];
}

// Gas that leaves a pocket faster than sound would drain it until its density underflows, and what
// came back into that would have no bound on its speed. So while the last trace drains, it is
// braked to a subsonic speed, and keeps its energy as heat. A steady flow is not touched.
void BandRates::brake_traces(ConstRows u, double dt, Rows rates) const {
  const int momentum = *variables_.momentum;
  for (int k = 0; k < band_.own; ++k) {
    const double rho = u[*variables_.density][k];
    if (!(rho < trace_)) continue;
    double kinetic = 0;
    for (int d = 0; d < law_.dimensions(); ++d) kinetic += square(u[momentum + d][k]) / (2 * rho);
    const double excess = kinetic / u[*variables_.energy][k] - 0.2;  // its share at about Mach 1
    const double haste = std::clamp(-50 * rates[*variables_.density][k] / rho, 0.0, 0.5 / dt);
    for (int d = 0; excess > 0 && d < law_.dimensions(); ++d)
      rates[momentum + d][k] -= (1 - rho / trace_) * excess * haste * u[momentum + d][k];
  }
}

void BandRates::add_formulas(ConstRows u, double time, Rows rates) {
  mass_source_ = 0;
  const StateFormulas* formulas = problem_.source().formulas();
  if (formulas == nullptr) return;
  band_.for_each_row({0, band_.own}, time, [&](const Site& site, int first, int n) {
    const ConstRows S = formulas->at(site, u + first, n);
    add_scaled(1, S, rates + first, law_.components(), n);
    for (int i = 0; i < std::min(n, band_.inner - first); ++i)
      mass_source_ += band_.volumes[first + i].size * S[*variables_.density][i];
  });
}

void BandRates::find(ConstRows u, double time, double dt, const StateTable& flat, Rows rates) {
  slopes_.set(u, band_.own, time);
  slopes_.fit_all(states_, flat);
  set_outer_states();
  for (int d = 0; d < law_.dimensions(); ++d) {
    for_each_stretch(band_.faces_across[d].begin, band_.faces_across[d].end, Slopes::batch,
                     [&](int first, int n) { solve_faces(d, first, n); });
  }
  close_walled_sides();
  fractions_.set(dt, states_, fluxes_);
  walls_.find();
  for_each_stretch(0, band_.own, Slopes::batch, [&](int first, int n) {
    for (int k = first; k < first + n; ++k) {
      sum_faces(k, sums_[k - first]);
      if (slopes_.has_gravity()) add_weight(k, u[*variables_.density][k], sums_[k - first]);
    }
    sums_.to_rows(0, n, rates + first);
  });
  if (problem_.equilibrium() != nullptr) {
    if (rest_fluxes_.width() == 0) return;  // these are the equilibrium's own
    add_scaled(-1, rest_rates_.rows(), rates, law_.components(), band_.own);
  }
  brake_traces(u, dt, rates);
  add_formulas(u, time, rates);
}

}  // namespace machstem
