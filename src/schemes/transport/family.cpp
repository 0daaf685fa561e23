// The registry of the transport schemes, which serve scalar laws.
#include <cmath>

#include "machstem/schemes/entry.hpp"
#include "machstem/schemes/split/split_terms.hpp"
#include "machstem/schemes/transport/centred.hpp"
#include "machstem/schemes/transport/characteristics.hpp"
#include "machstem/stencils/points.hpp"

namespace machstem {
namespace {

struct Interpolant {
  std::string_view name, summary;
  int points;
};
constexpr std::array<Interpolant, 3> interpolants{{
    {"linear", "first order; makes no new extrema", 2},
    {"cubic", "third order", 4},
    {"quintic", "fifth order", 6},
}};

int interpolation_points(const Case& spec) {
  return entry_named(interpolants, spec.scheme.interpolation.value()).points;
}

void require_equations(const SchemeKeys& keys, bool suitable, const std::string& wanted) {
  if (suitable) return;
  keys.refuse("scheme.name", keys.spec().scheme.name + " serves only " + wanted + ", not the " +
                                 keys.spec().equations.kind + " equations; try weno5");
}

/// Integrators of lower order amplify every wave that a centred operator leaves undamped.
void configure_centred(SchemeKeys& keys) {
  require_equations(keys, keys.spec().equations.law.is_scalar(), "scalar laws");
  keys.accept_among(keys.integrator(), {"rk4", "ssprk3"});
  keys.accept_diffusion();
}

void require_advection(const SchemeKeys& keys) {
  require_equations(keys, keys.spec().equations.law.is_linear_advection, "advection");
}

Complex centred_symbol(double theta) { return response(second_order_d1<double>, theta); }

Complex compact_symbol(double theta) {
  return response(CompactFirstDerivative::rhs<double>, theta) /
         response({1, CompactFirstDerivative::diagonal, 1}, theta);
}

SchemeEntry centred_entry(const std::string& name, const std::string& summary, const Symbol& symbol,
                          std::unique_ptr<SpatialOperator> (*make)(const Problem&)) {
  const auto integrator = [](const Case& spec) -> const Integrator& {
    return entry_named(integrators, spec.time.integrator.value());
  };
  const auto amplification = [=](const Case& spec) {
    return method_of_lines_amplification(symbol, integrator(spec));
  };
  return {name,
          summary,
          configure_centred,
          [=](const Case& spec) {
            const double limit = stability_limit(amplification(spec), 1) / spec.mesh.dimensions;
            return CflRange{std::floor(50 * limit) / 100, std::floor(100 * limit) / 100};
          },
          [=](const Case& spec) { return 6 + integrator(spec).work_buffers(); },
          [=](Problem& problem) {
            return make_method_of_lines(problem, integrator(problem.spec()), make(problem));
          },
          amplification};
}

int characteristic_arrays(const Case& spec, int per_state) {
  const bool splits = !spec.source.terms.empty() || spec.equations.diffusion > 0;
  return 2 * per_state + spec.mesh.dimensions + 2 + (splits ? 1 + per_state : 0);
}

SchemeEntry cip_entry() {
  return {"cip",
          "third-order advection of u and its gradient; Yabe and Aoki (1991)",
          [](SchemeKeys& keys) {
            require_advection(keys);
            keys.accept_diffusion();
          },
          [](const Case&) {
            return CflRange{0.8, 1};
          },
          [](const Case& spec) { return characteristic_arrays(spec, 1 + spec.mesh.dimensions); },
          make_cip,
          {}};
}

Amplification semi_lagrangian_amplification(const Case& spec) {
  return [points = interpolation_points(spec)](const Vector& theta, int dimensions, double cfl) {
    const int first = static_cast<int>(std::floor(-cfl)) + 1 - points / 2;
    const InterpolationWeights weights = lagrange_weights(points, -cfl - first);
    Complex factor = 1;
    for (int d = 0; d < dimensions; ++d) {
      Complex sum = 0;
      for (int k = 0; k < points; ++k) sum += weights[k] * std::polar(1.0, (first + k) * theta[d]);
      factor *= sum;
    }
    return factor;
  };
}

SchemeEntry semi_lagrangian_entry() {
  return {"semi-lagrangian",
          "advection by interpolation at the departure points, with CFL numbers above 1",
          [](SchemeKeys& keys) {
            require_advection(keys);
            keys.accept(keys.scheme().interpolation, "cubic");
          },
          [](const Case&) {
            return CflRange{2.5, longest_semi_lagrangian_step};
          },
          [](const Case& spec) { return characteristic_arrays(spec, 1); },
          [](Problem& problem) {
            return make_semi_lagrangian(problem, interpolation_points(problem.spec()));
          },
          semi_lagrangian_amplification};
}

}  // namespace

SchemeFamily transport_family() {
  return {{centred_entry("compact4", "fourth-order compact differences for smooth scalar flows",
                         compact_symbol, make_compact_operator),
           centred_entry("centered", "second-order centred differences for scalar laws; they ring",
                         centred_symbol, make_centred_operator),
           cip_entry(), semi_lagrangian_entry()},
          {{"scheme.interpolation", choices_of(interpolants)}}};
}

}  // namespace machstem
