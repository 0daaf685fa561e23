#include "machstem/schemes/central/line_rows.hpp"

#include "machstem/compact/line_batch.hpp"
#include "machstem/core/choice.hpp"

namespace machstem {
namespace {

constexpr int most_results = (1 << (max_dimensions - 1)) + 1;

}  // namespace

LineRowBuilder::LineRowBuilder(const Problem& problem, const WenoEpsilon& weno_epsilon,
                               LineRows kind, int most_lanes)
    : law_(problem.law()),
      weno_epsilon_(weno_epsilon),
      kind_(kind),
      weights_(entry_named(weights_registry, problem.spec().scheme.weights.value()).kind),
      characteristic_(law_.has_eigenvectors() &&
                      problem.spec().scheme.variables == "characteristic"),
      linear_(CentralStencils::compact()),
      epsilons_(law_.components(), most_lanes),
      differences_(4 * most_results, 0, law_.components(), pack_width),
      results_(most_results, 0, law_.components(), pack_width) {
  for (int i = 0; i < 4 * most_results; ++i) difference_rows_.push_back(differences_[i]);
  for (int i = 0; i < most_results; ++i) result_rows_.push_back(results_[i]);
}

// The averages choose the weights for every input, so that a sweep is linear in the moments and
// the order of the sweeps hardly matters.
template <Weights W>
[[gnu::flatten]] void LineRowBuilder::combine_candidates(int moments, bool shared_input, int lane) {
  constexpr CentralStencils stencils = CentralStencils::explicit_closure();
  const Pencil differences = differences_.pencil();
  for (int c = 0; c < law_.components(); ++c) {
    const auto input = [&](int i) {
      return Differences<Pack>{load(differences[4 * i][c]), load(differences[4 * i + 1][c]),
                               load(differences[4 * i + 2][c]), load(differences[4 * i + 3][c])};
    };
    const auto in = indicators(input(0), load(epsilons_[characteristic_ ? 0 : c] + lane));
    Triple<Pack> weights = normalised(alphas<W>(in, stencils.ideal));
    for (int i = 0; i < moments; ++i) {
      store(results_[i][c], blend(weights, stencils.moments(input(i))));
    }
    if (kind_ == LineRows::explicit_fifth_order) weights = split_midpoint_weights<W>(in);
    store(results_[moments][c],
          blend(weights, CentralStencils::corrections(input(shared_input ? 0 : moments))));
  }
}

[[gnu::noinline, gnu::flatten]] void LineRowBuilder::weigh_pack(const SweepInputs& in, int position,
                                                                int lane) {
  const int moments = static_cast<int>(in.halved.size());
  const bool shared_input = moments == 1;
  const int inputs = shared_input ? 1 : moments + 1;
  const Pencil differences = differences_.pencil();
  for (int i = 0; i < inputs; ++i) {
    const ConstPencil pencil = i < moments ? in.halved[i] : in.centred;
    for (int c = 0; c < law_.components(); ++c) {
      const Differences<Pack> d = pack_differences_at(pencil[position][c] + lane, pencil.step);
      store(differences[4 * i][c], d.far_left);
      store(differences[4 * i + 1][c], d.left);
      store(differences[4 * i + 2][c], d.right);
      store(differences[4 * i + 3][c], d.far_right);
    }
  }
  const ConstRows state = in.halved[0][position] + lane;
  if (characteristic_) {
    law_.to_characteristic(in.direction, state, std::span(difference_rows_).first(4L * inputs), 1);
  }
  with_weights(weights_, [&](auto w) { combine_candidates<w()>(moments, shared_input, lane); });
  if (characteristic_) {
    law_.from_characteristic(in.direction, state, std::span(result_rows_).first(moments + 1), 1);
  }
}

void LineRowBuilder::explicit_rows(const SweepInputs& in, int position, Rows results) {
  weno_epsilon_.epsilons(in.halved[0][position], epsilons_.rows(), in.lanes);
  const int outputs = static_cast<int>(in.halved.size() + 1) * law_.components();
  for (int lane = 0; lane < in.lanes; lane += pack_width) {
    weigh_pack(in, position, lane);
    for (int c = 0; c < outputs; ++c) store(results[c] + lane, load(results_[0][c]));
  }
}

/// Sets the right sides of the compact rows, and returns which lanes are troubled.
template <int Moments>
Mask LineRowBuilder::linear_pack(const SweepInputs& in, int position, int lane, Rows rhs) const {
  const LinearCentralRows linear = linear_;
  const int count = law_.components();
  const std::ptrdiff_t step = in.centred.step;
  const std::ptrdiff_t results_apart = count * rhs.stride;
  Mask rough(false);
  for (int c = 0; c < count; ++c) {
    const std::ptrdiff_t at = position * step + c * in.centred.origin.stride + lane;
    const auto differences = [&](const ConstPencil& input) {
      prefetch(input.origin.data + at + lookahead * step);
      return pack_differences_at(input.origin.data + at, step);
    };
    double* out = rhs[c] + lane;
    Differences<Pack> d = differences(in.halved[0]);
    rough = rough || is_troubled(d, load(epsilons_[c] + lane));
    store(out, linear.moment(d));
    for (int i = 1; i < Moments; ++i) {
      store(out + i * results_apart, linear.moment(differences(in.halved[i])));
    }
    if constexpr (Moments > 1) d = differences(in.centred);
    store(out + Moments * results_apart, linear.correction(d));
  }
  return rough;
}

[[gnu::flatten]] void LineRowBuilder::compact_rows(const SweepInputs& in, int position,
                                                   const double* allowed, Rows matrix, int matrices,
                                                   Rows rhs, double* troubled) {
  const Triple<double> row = linear_.row;
  const int count = law_.components();
  const int moments = static_cast<int>(in.halved.size());
  const int lanes = in.lanes;
  weno_epsilon_.epsilons(in.halved[0][position], epsilons_.rows(), lanes);
  for (int lane = 0; lane < lanes; lane += pack_width) {
    const Mask rough = with_constant<0, max_dimensions - 1>(moments / 2, [&](auto sweeps) {
      return linear_pack<1 << sweeps()>(in, position, lane, rhs);
    });
    store(troubled + lane, select(rough, Pack(1.0), Pack(0.0)));
    const Mask identity = allowed == nullptr ? rough : rough || load(allowed + lane) == Pack(0.0);
    for (int band = 0; band < 3; ++band) {
      const Pack entry = select(identity, Pack(band == 1 ? 1.0 : 0.0), Pack(row[band]));
      for (int m = 0; m < matrices; ++m) store(matrix[3 * m + band] + lane, entry);
    }
    if (!any(identity && first_lanes(lanes - lane))) continue;
    weigh_pack(in, position, lane);
    for (int c = 0; c < (moments + 1) * count; ++c) {
      store(rhs[c] + lane, select(identity, load(results_[0][c]), load(rhs[c] + lane)));
    }
  }
}

}  // namespace machstem
