#include "machstem/schemes/lines/runge_kutta.hpp"

#include "machstem/core/dispatch.hpp"
#include "machstem/core/pack.hpp"

namespace machstem {
namespace {

/// One row of each field in the formula of a stage.
struct StageRow {
  struct Earlier {
    double alpha;
    ConstRows Y;
  };

  ConstRows u, residual;
  double minus_beta_dt;
  Rows out;
  std::ptrdiff_t next_row;
  std::array<Earlier, most_stages - 1> earlier{};  ///< those whose alpha is not zero
};

/// out = u + sum of alpha (Y - u) - beta dt R.
template <int Terms>
void combine_stages(const StageRow& row, int components, int n) {
  const Pack minus_beta_dt(row.minus_beta_dt);
  const auto earlier = row.earlier;
  for (int c = 0; c < components; ++c) {
    for (int i = 0; i < n; i += pack_width) {
      prefetch(row.u[c] + i + row.next_row);
      prefetch(row.out[c] + i + row.next_row);
      const Pack u = load(row.u[c] + i);
      Pack change = minus_beta_dt * load(row.residual[c] + i);
      for (int k = 0; k < Terms; ++k) {
        change = fma(Pack(earlier[k].alpha), load(earlier[k].Y[c] + i) - u, change);
      }
      store(row.out[c] + i, u + change);
    }
  }
}

}  // namespace

StageFields::StageFields(const Grid& grid, int components, const Integrator& integrator,
                         Staggering staggering)
    : integrator_(integrator) {
  for (int i = 0; i < integrator.work_buffers(); ++i)
    work_.emplace_back(Field::scratch(grid, components)).move_to(staggering);
}

void StageFields::bind(Field& start, Field& result) {
  values_[0] = &start;
  for (int s = 0; s < integrator_.stage_count; ++s) {
    const int buffer = integrator_.table[s].buffer;
    values_[s + 1] = buffer == 0 ? &result : &work_[buffer - 1];
  }
}

void StageFields::advance(int s, double dt, const Index& first, ConstRows residual, int n) const {
  const RungeKuttaStage& stage = integrator_.table[s];
  StageRow row{.u = values_[0]->at(first),
               .residual = residual,
               .minus_beta_dt = -stage.beta * dt,
               .out = values_[s + 1]->at(first),
               .next_row = values_[0]->layout().stride[1]};
  int terms = 0;
  for (int k = 0; k < s; ++k) {
    if (stage.alpha[k] != 0) row.earlier[terms++] = {stage.alpha[k], values_[k + 1]->at(first)};
  }
  with_constant<0, most_stages - 1>(
      terms, [&](auto count) { combine_stages<count()>(row, values_[0]->components(), n); });
}

}  // namespace machstem
