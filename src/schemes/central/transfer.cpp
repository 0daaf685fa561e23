#include "machstem/schemes/central/transfer.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/grid/cost_map.hpp"
#include "machstem/problem/bodies/bodies.hpp"

namespace machstem {
namespace {

/// The thesis's method is kept as it was published.
std::unique_ptr<FrontRule> front_rule_for(const CentralContext& context) {
  const Law& law = context.problem.law();
  if (context.method == CentralMethod::classic) return nullptr;
  if (law.components() == 1 && !context.problem.spec().steady.wanted)
    return make_scalar_fronts(context);
  return context.positivity && law.gas() != nullptr ? make_gas_fronts(context) : nullptr;
}

}  // namespace

Transfer::Transfer(Problem& problem, CentralMethod method, const Tuning& tuning)
    : context_{problem, method, tuning},
      problem_(problem),
      front_rule_(front_rule_for(context_)),
      reconstruction_(method == CentralMethod::classic
                          ? make_tensor_reconstruction(context_)
                          : make_line_reconstruction(context_, front_rule_.get())),
      subcells_(problem_.grid(), problem_.law(), method),
      fluxes_(context_),
      sides_(context_),
      limiter_(context_, sides_) {
  if (front_rule_) fronts_.emplace(context_, *front_rule_);
  if (problem_.bodies() != nullptr || problem_.crossings() != nullptr)
    edges_.emplace(context_, sides_);
}

// One flagged lane costs its whole pack. The weights are from a fit to the times of blocks.
void Transfer::add_costs(CostMap& costs) const {
  if (context_.method != CentralMethod::ccrweno) return;
  const Grid& grid = problem_.grid();
  const double per_direction = std::array{1.2, 0.75, 0.35}[grid.dimensions() - 1];
  const double per_front = std::array{0.6, 0.55, 0.3}[grid.dimensions() - 1];
  for_each_pack(grid.owned(), [&](const Index& pack) {
    double work = 0;
    for (int d = 0; d < grid.dimensions(); ++d) {
      const auto is_troubled = [&](const TroubledCells& group) {
        return *group.along[d].at(pack) != 0;
      };
      if (std::ranges::any_of(subcells_.groups, is_troubled)) work += per_direction;
    }
    if ((*subcells_.fronts.contacts.at(pack) | *subcells_.fronts.feet.at(pack)) != 0)
      work += per_front;
    if (work > 0) costs.add(shifted(pack, 0, pack_width / 2), work * pack_width);
  });
}

void Transfer::begin_step(const Scales& scales) {
  context_.epsilon.adapt(scales);
  solves_.failures = 0;
}

Subcells& Transfer::reconstruct(Field& averages, const Step& step) {
  sides_.widen_half_cells(averages, step.time);
  reconstruction_->reconstruct(averages, step, subcells_, solves_);
  sides_.restore_half_cells(averages, step.time);
  return subcells_;
}

void Transfer::add_fluxes(Field& averages, std::span<const TimeNode> nodes, const Step& step) {
  reconstructed_ = &context_.balance.deviations(averages);
  with_source_ = &fluxes_.add(*reconstructed_, nodes, step.dt, subcells_);
  sides_.close({averages, *reconstructed_, *with_source_, subcells_, step.time, step.dt}, nodes);
}

Counters Transfer::project_and_limit(const Field& averages, const Step& step, Field& to) {
  const Projection::Donors donors{averages,  *reconstructed_, *with_source_,
                                  subcells_, step.time,       step.dt};
  Counters own{.fronts = fronts_ && fronts_->has_front(donors) ? 1 : 0,
               .unsolved = solves_.failures};
  int rounds = 0;
  const auto end_round = [&] { return step.tally(own, ++rounds == 1 && !needed_rounds_); };

  limiter_.project(donors, *with_source_, to);
  Counters all;
  do {
    const Counters round = limiter_.limit(donors, to);
    own.limited += round.limited;
    own.pending = round.pending;
    all = end_round();
  } while (all.pending > 0);
  if (edges_) edges_->record(donors);

  if (all.fronts > 0) {
    fronts_->check(donors, to);
    int round = 0;
    do {
      own.pending = fronts_->repair(to, step.time + step.dt, ++round);
    } while (end_round().pending > 0);
  }
  needed_rounds_ = rounds > 1;
  return own;
}

}  // namespace machstem
