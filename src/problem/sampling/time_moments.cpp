#include "machstem/problem/sampling/time_moments.hpp"

#include <algorithm>

#include "machstem/core/pack.hpp"

namespace machstem {
namespace {

/// Adds a sample of weight w to those of weight W: mean += (f - mean) w / (W + w), and the squares
/// gain (f - mean)^2 w W / (W + w), with the old mean.
void add_sample(const double* f, double w, double W, Rows sums, int n) {
  const double share = w / (W + w);
  for (int i = 0; i < n; i += pack_width) {
    const Pack mean = load(sums[0] + i);
    const Pack deviation = load(f + i) - mean;
    store(sums[0] + i, fma(Pack(share), deviation, mean));
    store(sums[1] + i, fma(W * share * deviation, deviation, load(sums[1] + i)));
  }
}

}  // namespace

TimeMoments::TimeMoments(const Problem& problem, const AveragesSpec& spec, Field& sums)
    : grid_(problem.grid()),
      start_(std::max(spec.start, problem.spec().initial.time)),
      rows_(problem, spec.fields),
      sums_(sums),
      previous_(grid_, static_cast<int>(spec.fields.size())) {}

void TimeMoments::add(const State& state, double previous_time) {
  if (state.time < start_) return;
  const double from = std::max(previous_time, start_);
  const double half = (state.time - from) / 2;
  const int n = grid_.owned().size(0);
  rows_.for_each(state, [&](const Index& first, std::span<const double* const> rows) {
    for (int k = 0; k < previous_.components(); ++k) {
      double* previous = previous_.at(first)[k];
      if (half > 0) {
        const Rows sums = sums_.at(first).from(2 * k);
        add_sample(has_previous_ ? previous : rows[k], half, from - start_, sums, n);
        add_sample(rows[k], half, from - start_ + half, sums, n);
      }
      std::copy_n(rows[k], n, previous);
    }
  });
  has_previous_ = true;
}

}  // namespace machstem
