#include "machstem/schemes/central/reconstruction/weno_packs.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/stencils/central.hpp"

namespace machstem {
namespace {

/// The nonlinear weights of one stencil in one pack.
template <Weights W>
class WeightedStencil {
  using Stencil = WenoPacks::Stencil;
  static constexpr CentralStencils stencils = CentralStencils::explicit_closure();

 public:
  WeightedStencil(Stencil stencil, const Indicators<Pack, 3>& smoothness)
      : is_derivative_(stencil == Stencil::derivative),
        omega_(normalised(
            alphas<W>(smoothness, is_derivative_ ? derivative_weights : stencils.ideal))),
        midpoint_(stencil == Stencil::cweno5 ? split_midpoint_weights<W>(smoothness) : omega_) {}

  /// Stores the derivative, or the moment and the midpoint's correction.
  void apply(const Differences<Pack>& d, double* result, double* correction) const {
    if (is_derivative_) return store(result, blend(omega_, d.first_derivatives()));
    store(result, blend(omega_, stencils.moments(d)));
    store(correction, blend(midpoint_, CentralStencils::corrections(d)));
  }

 private:
  bool is_derivative_;
  Triple<Pack> omega_, midpoint_;
};

Differences<Pack> differences_at(ConstRows rows, int i) {
  return {load(rows[0] + i), load(rows[1] + i), load(rows[2] + i), load(rows[3] + i)};
}

/// a + weight b
Indicators<Pack, 3> combined(Indicators<Pack, 3> a, double weight, const Indicators<Pack, 3>& b) {
  for (int s = 0; s < 3; ++s) a.beta[s] = fma(Pack(weight), b.beta[s], a.beta[s]);
  return {a.beta, abs(a.beta[0] - a.beta[2]), fma(Pack(weight), b.tau_yc, a.tau_yc)};
}

}  // namespace

WenoPacks::WenoPacks(const CentralContext& context, Stencil stencil)
    : context_(context),
      law_(context.problem.law()),
      epsilon_(context.epsilon),
      stencil_(stencil),
      weights_(entry_named(weights_registry, context.problem.spec().scheme.weights.value()).kind),
      characteristic_(law_.has_eigenvectors() &&
                      context.problem.spec().scheme.variables == "characteristic"),
      leading_(law_.carrier().components()),
      cross_flow_(1, capacity * pack_width, context.problem.grid().scratch_memory()),
      state_(law_.components(), capacity * pack_width, context.problem.grid().scratch_memory()),
      epsilons_(law_.components(), capacity * pack_width, context.problem.grid().scratch_memory()),
      differences_(4 * law_.components(), capacity * pack_width,
                   context.problem.grid().scratch_memory()),
      results_(2 * law_.components(), capacity * pack_width,
               context.problem.grid().scratch_memory()),
      flags_(context.problem.grid().longest_row()) {}

template <Weights W>
[[gnu::flatten]] void WenoPacks::weigh_apart(int first, int n) const {
  const int count = law_.components();
  const Stencil stencil = stencil_;
  const Rows results = results_.rows();
  for (int c = first; c < count; ++c) {
    const ConstRows in{differences_[c], count * differences_.rows().stride};
    const double* epsilon = epsilon_of(c);
    for (int i = 0; i < n; i += pack_width) {
      const Differences<Pack> d = differences_at(in, i);
      if (stencil == Stencil::derivative) {
        store(results[c] + i, weno_derivative<W>(d, load(epsilon + i)));
      } else {
        WeightedStencil<W>(stencil, indicators(d, load(epsilon + i)))
            .apply(d, results[c] + i, results[count + c] + i);
      }
    }
  }
}

// The waves that do not share the weights feel a little of the markers' roughness. Else a light
// cell would take a heavy one's round-off in momentum as a large velocity, and hand it back larger
// still.
template <Weights W>
[[gnu::flatten]] void WenoPacks::weigh_together(const SharedWeights shared, int n) const {
  constexpr double felt = 1e-4;
  const int count = law_.components();
  const Stencil stencil = stencil_;
  const Rows results = results_.rows();
  for (int i = 0; i < n; i += pack_width) {
    const auto wave = [&](int c) {
      return differences_at({differences_[c], count * differences_.rows().stride}, i);
    };
    const Pack epsilon = load(epsilons_[0] + i);
    auto interface = indicators(wave(shared.first_follower + 1), Pack(0.0));
    for (int marker = shared.first_follower + 2; marker < leading_; ++marker)
      interface = combined(interface, 1, indicators(wave(marker), Pack(0.0)));
    for (int c = 0; c < shared.first_follower; ++c) {
      const WeightedStencil<W> weighted(
          stencil,
          combined(indicators(wave(c), epsilon), c == shared.leader ? 1 : felt, interface));
      weighted.apply(wave(c), results[c] + i, results[count + c] + i);
      for (int k = shared.first_follower; c == shared.leader && k < leading_; ++k)
        weighted.apply(wave(k), results[k] + i, results[count + k] + i);
    }
  }
}

// Across a hypersonic stream WENO lets the foot of a front creep outward, falling only fourfold per
// cell, and that is enough to heat cold gas. Where one first difference is much the smaller, m
// tends to it, so that the subcell on that side is nearly its neighbour (subcell resolution; Harten
// 1989). All waves take the same side and the same weight, which keeps that subcell between the two
// states.
void WenoPacks::steepen_feet(int n) const {
  const Tuning& tuning = context_.tuning;
  const double floor = square(tuning.trace) / relative_epsilon;  // in units of epsilon
  const int count = law_.components();
  const ConstRows left = differences_.rows(count);
  const ConstRows right = differences_.rows(2 * count);
  for (int i = 0; i < n; i += pack_width) {
    if (!any(load(cross_flow_[0] + i) > Pack(0.0))) continue;
    Pack left_squared(0.0);
    Pack right_squared(0.0);
    Pack product(0.0);
    for (int c = 0; c < leading_; ++c) {
      const Pack scale = 1.0 / load(epsilon_of(c) + i);
      left_squared += scale * square(load(left[c] + i));
      right_squared += scale * square(load(right[c] + i));
      product += scale * (load(left[c] + i) * load(right[c] + i));
    }
    const Pack ratio = product / (min(left_squared, right_squared) + floor);
    const Pack weight = load(cross_flow_[0] + i) * context_.indicator.foot_weight(ratio);
    for (int c = 0; c < leading_; ++c) {
      const Pack smaller =
          select(left_squared < right_squared, load(left[c] + i), load(right[c] + i));
      store(results_[c] + i, toward(load(results_[c] + i), tuning.foot_reach * smaller, weight));
    }
  }
}

void WenoPacks::apply_to(const Row& row, std::span<const int> packs, Rows results) {
  const int count = law_.components();
  const int n = static_cast<int>(packs.size()) * pack_width;
  const bool of_flux = stencil_ == Stencil::derivative;
  const std::array differences{differences_.rows(), differences_.rows(count),
                               differences_.rows(2 * count), differences_.rows(3 * count)};
  const std::array outputs{results_.rows(), results_.rows(count)};

  for (int c = 0; c < count; ++c) {
    for (int to = 0; const int from : packs) {
      store(state_[c] + to, load(row.state[c] + from));
      for (int k = 0; k < 4; ++k) {
        store(differences[k][c] + to,
              load(row.values[k + 1][c] + from) - load(row.values[k][c] + from));
      }
      to += pack_width;
    }
  }
  epsilon_.epsilons(state_.rows(), epsilons_.rows(), n, of_flux ? epsilon_.flux_factor() : 1);
  law_.add_carried(state_.rows(), -1, differences, n);
  if (characteristic_)
    law_.carrier().to_characteristic(row.direction, state_.rows(), differences, n);
  with_weights(weights_, [&](auto w) {
    const std::optional<SharedWeights>& shared = law_.variables().shared_weights;
    if (shared) weigh_together<w()>(*shared, n);
    weigh_apart<w()>(shared ? leading_ : 0, n);
  });
  if (row.cross_flow != nullptr) {
    for (std::size_t p = 0; p < packs.size(); ++p)
      store(cross_flow_[0] + p * pack_width, load(row.cross_flow + packs[p]));
    steepen_feet(n);
  }
  const auto used = std::span(outputs).first(of_flux ? 1 : 2);
  if (characteristic_) law_.carrier().from_characteristic(row.direction, state_.rows(), used, n);
  law_.add_carried(state_.rows(), 1, used, n);
  for (int c = 0; c < std::ssize(used) * count; ++c) {
    for (int from = 0; const int to : packs) {
      store(results[c] + to, load(results_[c] + from));
      from += pack_width;
    }
  }
}

void WenoPacks::apply_to_flagged(const Row& row, Rows results) {
  const auto flags_of = [&](const TroubledCells& group) {
    return row.subcells.nonlinear(group.along[row.direction], row.first);
  };
  const LaneBits* flags = flags_of(row.subcells.troubled());
  for (const TroubledCells& group : std::span(row.subcells.groups).subspan(1)) {
    std::transform(flags, flags + whole_packs(row.n) / pack_width, flags_of(group), flags_.begin(),
                   std::bit_or<LaneBits>());
    flags = flags_.data();
  }
  std::array<int, capacity> packs{};
  std::size_t count = 0;
  for (int p = 0, end = whole_packs(row.n) / pack_width; p < end; ++p) {
    constexpr int smooth_run = 4;
    while (p + smooth_run < end && !any_flag(flags + p, smooth_run * pack_width)) p += smooth_run;
    packs[count] = p * pack_width;
    count += flags[p] != 0 ? 1 : 0;  // a branch here would be mispredicted
    if (count < capacity) continue;
    apply_to(row, packs, results);
    count = 0;
  }
  if (count > 0) apply_to(row, std::span(packs).first(count), results);
}

}  // namespace machstem
