#include "machstem/schemes/central/midpoint_evolution.hpp"

#include "machstem/core/phase.hpp"
#include "machstem/problem/overlap.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {

MidpointEvolution::MidpointEvolution(const CentralContext& context)
    : problem_(context.problem), stage_(context), positivity_(context.positivity) {
  const int count = problem_.law().components();
  stages_ = {context.spare.part({0, count}), context.spare.part({count, count})};
  if (context.method == CentralMethod::classic) last_slope_.emplace(problem_.grid(), count);
}

void MidpointEvolution::take_stage(const MidpointStage::Update& update, Field& v,
                                   const Subcells& subcells) {
  update.out.move_to(v.staggering());
  sweep_during_exchange(problem_, v, Unknowns::points, update.time,
                        problem_.grid().owned(v.staggering()),
                        [&](const Box& box) { stage_.sweep(update, subcells, box); });
}

// Central Runge-Kutta (Pareschi, Puppo and Russo 2005): the nodes are the stage values of RK4,
// v[s] = v[0] + c[s] dt k[s-1] with k = S(v) - div F(v), and their weights are its b[s].
std::span<const TimeNode> MidpointEvolution::evolve(const Field& averages, Subcells& subcells,
                                                    Field& spare, const Step& step) {
  const std::array<Field*, 4> v{&subcells.midpoint, stages_.data(), &stages_[1], &spare};
  const Field* fallback = positivity_ ? &averages : nullptr;
  nodes_.clear();
  for (std::size_t s = 0; s < v.size(); ++s) {
    nodes_.push_back({v[s], step.time + rk4_nodes[s] * step.dt, rk4_weights[s]});
    if (s + 1 == v.size()) break;
    take_stage({*v[0], *v[s], nodes_[s].time, rk4_nodes[s + 1] * step.dt, *v[s + 1], fallback},
               *v[s], subcells);
  }
  if (last_slope_) move_to_simpsons_nodes(fallback, subcells, step);
  return nodes_;
}

// The thesis completes the Runge-Kutta step, and takes its values at the start, middle and end.
// Those are v[0] + dt sum(b[s] k[s]), where dt k[s] = (v[s+1] - v[0]) / c[s+1].
void MidpointEvolution::move_to_simpsons_nodes(const Field* fallback, const Subcells& subcells,
                                               const Step& step) {
  const std::array<Field*, 5> v{nodes_[0].values, nodes_[1].values, nodes_[2].values,
                                nodes_[3].values, &*last_slope_};
  take_stage({*v[0], *v[3], nodes_[3].time, step.dt, *v[4], nullptr}, *v[3], subcells);

  const PhaseScope phase(Phase::evolve);
  Field& middle = stages_[0];
  Field& end = stages_[1];
  const Box box = problem_.grid().owned(middle.staggering());
  for_each_row(box, [&](const Index& first) {
    for (int c = 0; c < middle.components(); ++c) {
      for (int i = 0; i < box.size(0); i += pack_width) {
        const Pack start = load(v[0]->at(first)[c] + i);
        Pack half(0.0);
        Pack whole(0.0);
        for (std::size_t s = 0; s < 4; ++s) {
          const Pack k =
              (load(v[s + 1]->at(first)[c] + i) - start) * (s < 3 ? 1 / rk4_nodes[s + 1] : 1);
          half = fma(Pack(rk4_half_weights[s]), k, half);
          whole = fma(Pack(rk4_weights[s]), k, whole);
        }
        store(middle.at(first)[c] + i, start + half);
        store(end.at(first)[c] + i, start + whole);
      }
    }
    for (Field* field : {&middle, &end}) {
      if (fallback != nullptr)
        problem_.law().replace_inadmissible(field->at(first), fallback->at(first), box.size(0));
    }
  });
  nodes_ = {{v[0], step.time, 1.0 / 6},
            {&middle, step.time + step.dt / 2, 4.0 / 6},
            {&end, step.time + step.dt, 1.0 / 6}};
  problem_.fill_ghosts(middle, Unknowns::points, nodes_[1].time);
}

}  // namespace machstem
