#include "machstem/problem/problem.hpp"

#include <algorithm>
#include <cmath>

#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/equations/admissible.hpp"
#include "machstem/problem/bodies/bodies.hpp"
#include "machstem/problem/cell_averages.hpp"
#include "machstem/problem/sample_flow.hpp"
#include "machstem/problem/scalar_laws.hpp"
#include "machstem/problem/sides/boundary.hpp"
#include "machstem/problem/source.hpp"
#include "machstem/problem/sponge.hpp"

namespace machstem {
namespace {

std::unique_ptr<Law> built_in_law(const Case& spec, const Grid& grid) {
  const EquationsSpec& equations = spec.equations;
  if (equations.law.make == nullptr) return law_from_formulas(spec, grid);
  return equations.law.make({grid.dimensions(), equations.materials, equations.tracer_names()});
}

void require_admissible(const Flow& flow, const Grid& grid, const Law& law, const Bodies* bodies,
                        const Field& u, double time) {
  const Box box = grid.owned(u.staggering());
  const RowBuffer w(law.components(), box.size(0));
  const RowBuffer c(1, box.size(0));
  for_each_row(box, [&](const Index& first) {
    law.to_primitive(u.at(first), w.rows(), box.size(0));
    if (law.gas() != nullptr)
      law.gas()->find(Gas::Property::sound_speed, w.rows(), c[0], box.size(0));
    for (int i = 0; i < box.size(0); ++i) {
      bool is_in_range = is_admissible(law, w.rows() + i);
      for (int k = 0; k < law.components(); ++k)
        is_in_range &= !law.variables().is_volume_fraction(k) || law.variables().allows(k, w[k][i]);
      if (is_in_range && !std::isnan(c[0][i])) continue;
      if (bodies != nullptr && bodies->cells().fluid().at(first)[0][i] < 1 - 1e-9) continue;
      const Vector place = grid.centre(shifted(first, 0, i), u.staggering());
      const std::string fault = CellAverages(flow, time).fault(place);
      if (!fault.empty()) throw Error(ExitStatus::bad_input, fault);
      throw Error(
          ExitStatus::bad_input,
          "the initial state at " + describe_place(place, grid.dimensions()) +
              (is_in_range ? " has no speed of sound in this equation of state"
               : law.needs_warmth()
                   ? " has a JWL material that is too dense for its pressure, and so has no "
                     "internal energy"
                   : " does not fit double precision: a value overflows, or the pressure is lost "
                     "beside the kinetic energy"));
    }
  });
}

WatchedFaces edges_of(const Band& band, const Grid& grid) {
  std::vector<CellFace> faces;
  for (const BandEdge& edge : band.edges)
    faces.push_back({edge.cell, edge.direction, edge.side, band.faces[edge.face].area, true});
  return {grid, std::move(faces)};
}

}  // namespace

Problem::Problem(const Case& spec, const Grid& grid, std::shared_ptr<const Law> law,
                 const BodyLevel* level, std::shared_ptr<const BodyShapes> shapes)
    : spec_(spec),
      grid_(grid),
      law_(law ? std::move(law) : built_in_law(spec, grid)),
      source_(std::make_unique<Source>(spec, grid, *law_)),
      equilibrium_(spec.source.equilibrium.empty()
                       ? nullptr
                       : std::make_unique<Equilibrium>(spec, grid, *law_)),
      sponge_(spec.sponge ? std::make_unique<Sponge>(spec, grid, *law_) : nullptr),
      boundaries_(std::make_unique<Boundaries>(SideContext{
          spec, grid, *law_,
          has_boundary(spec, BoundaryKind::initial) && !spec.initial.file ? &initial() : nullptr,
          has_boundary(spec, BoundaryKind::exact) ? &exact() : nullptr, equilibrium_.get()})),
      bodies_(spec.bodies.empty() || (grid.is_window() && level == nullptr)
                  ? nullptr
                  : std::make_unique<Bodies>(spec, grid, *law_, *boundaries_, equilibrium_.get(),
                                             level, std::move(shapes))),
      monitor_(grid, *law_, bodies_.get()),
      volumes_(1, grid.longest_row()),
      viscosity_varies_(!spec.equations.viscosities.empty() &&
                        Evaluator(spec.scope, spec.equations.viscosities, {temperature_name})
                            .uses(temperature_name)) {
  if (bodies_) watched_ = edges_of(bodies_->band(), grid);
  if (spec.refine.levels > 0)
    crossings_ = std::make_unique<Crossings>(grid, law_->components(), watched_, bodies_.get());
  if (grid.is_window()) return;  // the whole grid has been checked
  if (equilibrium_) collectively(grid.comm(), [&] { equilibrium_->require_hydrostatic(); });
  if (sponge_) collectively(grid.comm(), [&] { sponge_->require_valid(); });
}

Problem::~Problem() = default;

const BandCrossings& Problem::gates() const {
  static const BandCrossings none(0);
  return crossings_ ? crossings_->band() : none;
}

// Most patches never need them.
const Flow& Problem::initial() const {
  if (!initial_) initial_ = std::make_unique<Flow>(spec_.initial.flow, spec_, *law_);
  return *initial_;
}

const Flow& Problem::exact() const {
  if (!exact_) exact_ = std::make_unique<Flow>(spec_.exact.value().flow, spec_, *law_);
  return *exact_;
}

Solution Problem::make_solution(std::vector<Field> carried, bool is_scratch) const {
  const int count = law_->components();
  return {is_scratch ? Field::scratch(grid_, count) : Field(grid_, count), std::move(carried),
          bodies_ ? bodies_->band_cells().make_states() : RowBuffer()};
}

void Problem::set_initial(Field& u, Unknowns unknowns, Rows band) const {
  const double time = spec_.initial.time;
  collectively(grid_.comm(), [&] {
    sample_flow(initial(), grid_, unknowns, time, grid_.owned(u.staggering()), u);
    require_admissible(initial(), grid_, *law_, bodies_.get(), u, time);
    if (!bodies_) return;
    const std::string fault = bodies_->band_cells().sample(initial(), time, u, band);
    if (!fault.empty()) throw Error(ExitStatus::bad_input, fault);
  });
  collectively(grid_.comm(), [&] {
    const std::string fault = boundaries_->fault(time);
    if (!fault.empty()) throw Error(ExitStatus::bad_input, fault);
  });
}

void Problem::set_exact(Field& u, Unknowns unknowns, double time) const {
  sample_flow(exact(), grid_, unknowns, time, grid_.owned(u.staggering()), u);
  if (bodies_) bodies_->band_cells().sample_cut_cells(exact(), time, u);
}

void Problem::fill_ghosts(Field& u, Unknowns unknowns, double time) {
  grid_.exchange(u);
  apply_boundary_conditions(u, unknowns, time);
}

const double* Problem::fluid_volumes(const Index& first, int n) const {
  grid_.cell_volumes(first, volumes_[0], n);
  for (int i = 0; bodies_ && i < n; ++i) volumes_[0][i] *= bodies_->cells().fluid().at(first)[0][i];
  return volumes_[0];
}

void Problem::apply_boundary_conditions(Field& u, Unknowns unknowns, double time) {
  boundaries_->fill(u, unknowns, time);
}

void Problem::complete_boundary_corners(Field& u, Unknowns unknowns, double time) {
  boundaries_->fill(u, unknowns, time, GhostCells::shared_corners);
}

std::optional<double> Problem::prescribed_at(const Vector& place, double time) const {
  const Flow* flow = boundaries_->flow_at(place, time);
  if (flow == nullptr) return std::nullopt;
  return flow->conserved(place, time)[0];
}

bool Problem::ends_at_mirror(const Site& site, int direction, int side) const {
  return boundaries_->side(direction, side).mirrors_at(site);
}

void Problem::reflect_at_walls(Field& u, double time) {
  boundaries_->fill(u, Unknowns::points, time, GhostCells::behind_mirrors);
}

std::array<double, 2> Problem::wall_temperatures(double time) const {
  std::array range{std::numeric_limits<double>::infinity(), 0.0};
  const auto include = [&](double T) { range = {std::min(range[0], T), std::max(range[1], T)}; };
  if (bodies_) {
    for (const double T : bodies_->surface().friction()->temperatures()) {
      if (T > 0) include(T);
    }
  }
  for (int d = 0; d < grid_.dimensions(); ++d) {
    for (const int side : {lower_side, upper_side}) {
      for (const BoundaryLine& line : boundaries_->lines(d, side, Staggering::primal, time)) {
        if (line.temperature > 0 && contains(grid_.owned(), line.last)) include(line.temperature);
      }
    }
  }
  return range;
}

Inflow Problem::inflow(Staggering staggering, double time) {
  Inflow inflow = boundaries_->inflow(staggering, time);
  const Vector fall = source_->fall_speeds(time);
  for (int d = 0; d < grid_.dimensions(); ++d) inflow.speed[d] = std::max(inflow.speed[d], fall[d]);
  if (sponge_) sponge_->add_inflow(inflow);
  if (viscosity_varies_) inflow.temperatures = wall_temperatures(time);
  return inflow;
}

Diagnostics Problem::diagnose(const Field& u, double time, Counters counters, ConstRows band) {
  Inflow coming = inflow(u.staggering(), time);
  coming.stiffness = source_->stiffness(u, time);
  return monitor_.diagnose(u, grid_.owned(u.staggering()), time, coming, counters, band);
}

Diagnostics Problem::diagnose_within(const Box& cells, const State& state) {
  Inflow coming = inflow(Staggering::primal, state.time);
  coming.stiffness = source_->stiffness(state.u, state.time);
  return monitor_.diagnose(state.u, cells, state.time, coming, {}, state.band_rows());
}

Diagnostics Problem::diagnose(const State& state, Counters counters) {
  return diagnose(state.u, state.time, counters, state.band_rows());
}

}  // namespace machstem
