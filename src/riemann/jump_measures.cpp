#include "machstem/riemann/jump_measures.hpp"

#include <algorithm>
#include <numeric>

#include "machstem/equations/gas_dispatch.hpp"
#include "machstem/riemann/gas_fluxes.hpp"

namespace machstem {
namespace {

template <int D>
struct JumpAlgebra {
  static constexpr int size = Euler<D>::size;
  using Column = typename Euler<D>::template State<double>;
  using Columns = std::array<Column, size>;
  using Eigenvectors = typename Euler<D>::template Eigenvectors<double>;

  static Column unit(int k) {
    Column column{};
    column[k] = 1;
    return column;
  }
  static double inner(const Column& a, const Column& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }
  static Column scaled(Column column, double factor) {
    for (double& each : column) each *= factor;
    return column;
  }
  static double length(const Column& column) { return sqrt(inner(column, column)); }

  /// A basis of unit eigenvectors, or the conserved variables' own.
  struct Basis {
    const Eigenvectors* eigenvectors;

    [[nodiscard]] Column vector(int k) const {
      return eigenvectors == nullptr
                 ? unit(k)
                 : scaled(eigenvectors->from_characteristic(unit(k)),
                          1 / length(eigenvectors->from_characteristic(unit(k))));
    }
    [[nodiscard]] Column coordinates(const Column& column) const {
      if (eigenvectors == nullptr) return column;
      Column strengths = eigenvectors->to_characteristic(column);
      for (int k = 0; k < size; ++k)
        strengths[k] *= length(eigenvectors->from_characteristic(unit(k)));
      return strengths;
    }
  };

  static double dominance(const Euler<D>& gas, const Column& w, const Basis& basis) {
    const double sound = gas.sound_speed(w);
    const Eigenvectors eigenvectors(gas, w, sound);
    Columns jacobian{};
    for (int k = 0; k < size; ++k) {
      Column strengths = eigenvectors.to_characteristic(basis.vector(k));
      for (int m = 0; m < size; ++m)
        strengths[m] *= w[Euler<D>::normal] + (m == 0 ? -sound : (m == size - 1 ? sound : 0));
      jacobian[k] = basis.coordinates(eigenvectors.from_characteristic(strengths));
    }
    double total = 0;
    for (int row = 0; row < size; ++row) {
      double row_sum = 0;
      for (const Column& column : jacobian) row_sum += abs(column[row]);
      if (row_sum > 1e-12 * sound) total += abs(jacobian[row][row]) / row_sum;
    }
    return total / size;
  }

  static JumpMeasures measures(const Euler<D>& gas, const Column& left, const Column& right,
                               const Basis& basis) {
    const auto eigenvector = [&](const Column& w, int k) {
      const Column column =
          basis.coordinates(Eigenvectors(gas, w, gas.sound_speed(w)).from_characteristic(unit(k)));
      return scaled(column, 1 / length(column));
    };
    double distance = 0;
    for (int k = 0; k < size; ++k) {
      const Column p = eigenvector(left, k);
      const Column q = scaled(eigenvector(right, k), inner(p, eigenvector(right, k)) < 0 ? -1 : 1);
      double largest = 0;
      for (int m = 0; m < size; ++m) largest = max(largest, abs(p[m] - q[m]));
      distance += largest;
    }
    return {dominance(gas, left, basis), dominance(gas, right, basis), distance};
  }
};

}  // namespace

JumpBeforeAndAfter measure_jump(const std::vector<double>& left, const std::vector<double>& right,
                                const Material& ideal_gas) {
  return with_constant<1, max_dimensions>(static_cast<int>(left.size()) - 2, [&](auto d) {
    using Algebra = JumpAlgebra<d()>;
    const Euler<d()> gas{{{equation_of_state<IdealGas>(ideal_gas)}}};
    typename Algebra::Column l{};
    typename Algebra::Column r{};
    std::copy_n(left.begin(), l.size(), l.begin());
    std::copy_n(right.begin(), r.size(), r.begin());
    const RoeAverage<d(), double> average(gas, l, r);
    const typename Algebra::Eigenvectors eigenvectors(gas, average.w, average.c);
    return JumpBeforeAndAfter{Algebra::measures(gas, l, r, {nullptr}),
                              Algebra::measures(gas, l, r, {&eigenvectors})};
  });
}

}  // namespace machstem
