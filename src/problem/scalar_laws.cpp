#include "machstem/problem/scalar_laws.hpp"

#include <algorithm>
#include <vector>

#include "machstem/core/error.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/problem/coefficients.hpp"

namespace machstem {
namespace {

std::vector<Coefficients> one_per_direction(const Case& spec, const Grid& grid,
                                            const Formulas& formulas,
                                            const std::vector<std::string>& state_names = {}) {
  std::vector<Coefficients> result;
  for (const Formula& formula : formulas) {
    result.emplace_back(grid, spec.scope, Formulas{formula}, state_names);
  }
  return result;
}

/// f = nonlinear * u^2 / 2 + velocity * u: advection and Burgers' equation.
class QuadraticLaw final : public ScalarLaw {
 public:
  QuadraticLaw(const Case& spec, const Grid& grid)
      : ScalarLaw(grid.dimensions()),
        nonlinear_(spec.equations.nonlinear),
        velocity_(one_per_direction(spec, grid, spec.equations.velocity)) {}

  void flux(const Site& site, int direction, ConstRows u, Rows f, int n) const override {
    const double* velocity = velocity_[direction].at(site, n)[0];
    const Pack half(0.5 * nonlinear_[direction]);
    for (int i = 0; i < n; i += pack_width) {
      const Pack value = load(u[0] + i);
      store(f[0] + i, value * fma(half, value, load(velocity + i)));
    }
  }

  void characteristic_speed(const Site& site, int direction, ConstRows u, Rows speed,
                            int n) const override {
    const double* velocity = velocity_[direction].at(site, n)[0];
    const Pack nonlinear(nonlinear_[direction]);
    for (int i = 0; i < n; i += pack_width) {
      store(speed[0] + i, fma(nonlinear, load(u[0] + i), load(velocity + i)));
    }
  }

 private:
  std::vector<double> nonlinear_;
  std::vector<Coefficients> velocity_;
};

class FormulaLaw final : public ScalarLaw {
 public:
  FormulaLaw(const Case& spec, const Grid& grid)
      : ScalarLaw(grid.dimensions()),
        grid_(grid),
        flux_(one_per_direction(spec, grid, spec.equations.flux, {"u"})) {}

  void flux(const Site& site, int direction, ConstRows u, Rows f, int n) const override {
    copy_rows(flux_[direction].at(site, n, u), f, 1, n);
  }

  void characteristic_speed(const Site& site, int direction, ConstRows u, Rows speed,
                            int n) const override {
    Site at = site;
    for (int i = 0; i < n; ++i, ++at.first[0]) {
      speed[0][i] = derivative_at(direction, grid_.place(at), site.time, u[0][i]);
    }
  }

  [[nodiscard]] bool may_inflect() const override { return true; }

  /// Sampled in the middle of the domain; the cells' own speeds cover any change with place.
  [[nodiscard]] double speed_between(int direction, double low, double high,
                                     double time) const override {
    constexpr int samples = 128;
    const Mesh& mesh = grid_.mesh();
    Vector middle{};
    for (int d = 0; d < dimensions(); ++d) middle[d] = 0.5 * (mesh.lower[d] + mesh.upper[d]);
    double fastest = 0;
    for (int i = 0; i <= samples; ++i) {
      const double u = low + (high - low) * i / samples;
      fastest = std::max(fastest, abs(derivative_at(direction, middle, time, u)));
    }
    return fastest;
  }

 private:
  /// f'(u) by a centred difference, or a one-sided one at the edge of the formula's domain.
  [[nodiscard]] double derivative_at(int direction, const Vector& place, double time,
                                     double u) const {
    const auto f = [&](double value) {
      double result = 0;
      flux_[direction].evaluator().evaluate(place, time, {&value, 1}, {&result, 1});
      return result;
    };
    const double step = 1e-6 * (abs(u) + 1e-3);
    const double above = f(u + step);
    const double below = f(u - step);
    if (std::isnan(below)) return (above - f(u)) / step;
    if (std::isnan(above)) return (f(u) - below) / step;
    return (above - below) / (2 * step);
  }

  const Grid& grid_;
  std::vector<Coefficients> flux_;
};

}  // namespace

std::unique_ptr<ScalarLaw> law_from_formulas(const Case& spec, const Grid& grid) {
  if (!spec.equations.flux.empty()) return std::make_unique<FormulaLaw>(spec, grid);
  if (!spec.equations.velocity.empty()) return std::make_unique<QuadraticLaw>(spec, grid);
  throw Error(ExitStatus::bad_input,
              "equations.kind: the law \"" + spec.equations.kind + "\" has no flux");
}

}  // namespace machstem
