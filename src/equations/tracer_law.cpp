// A gas that carries tracers.
#include <utility>

#include "machstem/core/dispatch.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/equations/euler_law.hpp"

namespace machstem {
namespace {

Variables variables_with(Variables variables, const std::vector<std::string>& names) {
  for (const std::string& name : names) variables.add_tracer(name);
  return variables;
}

/// The eigenvectors are those of the carrier alone.
class TracerLaw final : public Law {
 public:
  TracerLaw(std::unique_ptr<Law> gas, const std::vector<std::string>& names)
      : Law(gas->dimensions(), variables_with(gas->variables(), names), gas->shared_gas()),
        gas_(std::move(gas)),
        first_(gas_->components()),
        end_(components()),
        density_(variables().density.value()),
        momentum_(variables().momentum.value()) {}

  [[nodiscard]] const Law& carrier() const override { return *gas_; }

  // d(rho Y) = Y d(rho) + rho dY
  void add_carried(ConstRows u, double sign, std::span<const Rows> vectors, int n) const override {
    for (int i = 0; i < n; i += pack_width) {
      const Pack factor = sign / load(u[density_] + i);
      for (int c = first_; c < end_; ++c) {
        const Pack Y = factor * load(u[c] + i);
        for (const Rows v : vectors) store(v[c] + i, fma(Y, load(v[density_] + i), load(v[c] + i)));
      }
    }
  }

  void flux(const Site& site, int direction, ConstRows u, Rows f, int n) const override {
    gas_->flux(site, direction, u, f, n);
    times([&](int i) { return load(u[momentum_ + direction] + i) / load(u[density_] + i); }, u, f,
          n);
  }

  void fluxes(const Site& site, ConstRows u, Rows f, int n) const override {
    gas_->fluxes(site, u, f, n);
    const WeightedStates node{site, u, 1};
    add_tracer_fluxes({&node, 1}, f, n);
  }

  void mean_fluxes(std::span<const WeightedStates> nodes, Rows f, Rows scratch,
                   int n) const override {
    gas_->mean_fluxes(nodes, f, scratch, n);
    add_tracer_fluxes(nodes, f, n);
  }

  void wave_speeds(const Site& site, ConstRows u, Rows speeds, int n) const override {
    gas_->wave_speeds(site, u, speeds, n);
  }

  void to_primitive(ConstRows u, Rows w, int n) const override {
    gas_->to_primitive(u, w, n);
    for (int c = first_; c < end_; ++c) {
      for (int i = 0; i < n; i += pack_width)
        store(w[c] + i, load(u[c] + i) / load(u[density_] + i));
    }
  }

  void to_conserved(ConstRows w, Rows u, int n) const override {
    gas_->to_conserved(w, u, n);
    times([&](int i) { return load(w[density_] + i); }, w, u, n);
  }

  /// The tracers have no say, and go with a gas that is replaced.
  bool replace_inadmissible(Rows u, ConstRows fallback, int n) const override {
    if (!gas_->replace_inadmissible(u, u, n)) return false;
    for (int i = 0; i < n; i += pack_width) {
      const Pack density = load(u[density_] + i);
      const Pack energy = load(u[*variables().energy] + i);
      gas_->replace_inadmissible(u + i, fallback + i, pack_width);
      const Mask kept =
          density == load(u[density_] + i) && energy == load(u[*variables().energy] + i);
      for (int c = first_; c < end_; ++c)
        store(u[c] + i, select(kept, load(u[c] + i), load(fallback[c] + i)));
    }
    return true;
  }

  [[nodiscard]] bool has_local_scales() const override { return true; }
  void square_scales(ConstRows u, double factor, Rows scales, int n) const override {
    gas_->square_scales(u, factor, scales, n);
    for (int c = first_; c < end_; ++c) copy_rows(scales.from(density_), scales.from(c), 1, n);
  }

 private:
  /// `f` holds the gas's fluxes, whose directions first move apart to make room.
  void add_tracer_fluxes(std::span<const WeightedStates> nodes, Rows f, int n) const {
    for (int d = dimensions() - 1; d > 0; --d) {
      for (int c = first_ - 1; c >= 0; --c)
        copy_rows(f.from(d * first_ + c), f.from(d * end_ + c), 1, n);
    }
    with_constant<1, max_dimensions>(dimensions(), [&](auto D) {
      for (int c = first_; c < end_; ++c) {
        for (int i = 0; i < n; i += pack_width) {
          std::array<Pack, D()> mean;
          mean.fill(Pack(0.0));
          for (const WeightedStates& node : nodes) {
            const Pack Y = node.weight * load(node.u[c] + i) / load(node.u[density_] + i);
            for (int d = 0; d < D(); ++d)
              mean[d] = fma(Y, load(node.u[momentum_ + d] + i), mean[d]);
          }
          for (int d = 0; d < D(); ++d) store(f[d * end_ + c] + i, mean[d]);
        }
      }
    });
  }

  template <class Factor>
  void times(Factor factor_at, ConstRows from, Rows to, int n) const {
    for (int i = 0; i < n; i += pack_width) {
      const Pack factor = factor_at(i);
      for (int c = first_; c < end_; ++c) store(to[c] + i, factor * load(from[c] + i));
    }
  }

  std::unique_ptr<Law> gas_;
  int first_, end_;  ///< of the tracers
  int density_, momentum_;
};

}  // namespace

std::unique_ptr<Law> with_tracers(std::unique_ptr<Law> gas, const std::vector<std::string>& names) {
  return std::make_unique<TracerLaw>(std::move(gas), names);
}

}  // namespace machstem
