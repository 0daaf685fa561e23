#include "machstem/schemes/upwind/form.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/problem/scalar_laws.hpp"

namespace machstem {
namespace {

/// Guards the reconstructed states of a law with positive variables.
class StateGuard {
 public:
  explicit StateGuard(const Problem& problem)
      : law_(problem.law()),
        active_(problem.spec().scheme.positivity.value_or(false)),
        has_density_(active_ && law_.variables().positive.front() == 0) {}

  void guard_conserved(ConstRows cells, const std::array<Rows, 2>& faces, int n) const {
    if (!active_) return;
    if (has_density_) flatten<false>(cells, faces, n);
    for (const Rows face : faces) law_.replace_inadmissible(face, cells, n);
  }

  void guard_primitive(ConstRows cells, const std::array<Rows, 2>& faces, int n) const {
    if (active_) flatten<true>(cells, faces, n);
  }

 private:
  /// A cell whose faces are much denser than it is would be drained toward vacuum, and its sound
  /// speed would stall the run. It gets first-order faces, as does one with a face near vacuum.
  template <bool Primitive>
  void flatten(ConstRows cells, const std::array<Rows, 2> faces, int n) const {
    constexpr double densest_faces = 2.2;  // their sum, over the cell's density
    constexpr double thinnest_face = 0.1;
    const int last = law_.components() - 1;
    for (int i = 0; i < n; i += pack_width) {
      const Pack density = load(cells[0] + i);
      const Pack lower = load(faces[0][0] + i);
      const Pack upper = load(faces[1][0] + i);
      Mask good =
          lower + upper < densest_faces * density && min(lower, upper) > thinnest_face * density;
      if constexpr (Primitive) {
        good = good && min(load(faces[0][last] + i), load(faces[1][last] + i)) > Pack(0.0);
      }
      if (all(good)) continue;
      for (const Rows face : faces) {
        for (int c = 0; c <= last; ++c)
          store(face[c] + i, select(good, load(face[c] + i), load(cells[c] + i)));
      }
    }
  }

  const Law& law_;
  bool active_;
  bool has_density_;
};

/// Reconstructs the state and solves a Riemann problem at each face.
class FiniteVolumeForm final : public UpwindForm {
 public:
  FiniteVolumeForm(const Problem& problem, FaceFlux face)
      : UpwindForm(problem,
                   {.unknowns = Unknowns::averages,
                    .operands_are_states = problem.spec().scheme.variables != "primitive"}),
        face_(std::move(face)),
        guard_(problem) {}

  void make_operands(const Site& /*site*/, ConstRows u, Rows operands, int n) const override {
    if (primitive()) return law().to_primitive(u, operands, n);
    copy_rows(u, operands, law().components(), n);
  }

  void epsilons(ConstRows u, Rows out, int n) const override {
    weno_epsilon().epsilons(u, out, n);
    if (!primitive() || !weno_epsilon().local()) return;
    for (int i = 0; i < n; i += pack_width) {
      const Pack velocity_epsilon = load(out[1] + i) / square(load(u[0] + i));
      for (int d = 0; d < law().dimensions(); ++d) store(out[1 + d] + i, velocity_epsilon);
    }
  }

  void settle(ConstRows operands, const std::array<Rows, 2>& values, int n) const override {
    if (primitive()) return guard_.guard_primitive(operands, values, n);
    guard_.guard_conserved(operands, values, n);
    for (const Rows face : values) law().to_primitive(face, face, n);
  }

  void flux(const Site& site, int direction, ConstRows below, ConstRows above, Rows out,
            int n) const override {
    face_(row(site, direction, n), below, above, out);
  }

 private:
  [[nodiscard]] bool primitive() const { return !shape().operands_are_states; }

  FaceFlux face_;
  StateGuard guard_;
};

/// Finite differences: reconstructs the forward and backward fluxes and adds them (Shu and Osher
/// 1989).
class SplitForm final : public UpwindForm {
 public:
  SplitForm(const Problem& problem, FluxSplitting split)
      : UpwindForm(problem, {.unknowns = Unknowns::points,
                             .sets = 2 * problem.law().dimensions(),
                             .one_sided = true}),
        split_(std::move(split)),
        states_(law().components(), problem.grid().longest_row()) {}

  [[nodiscard]] int first_operand(int direction, int side, int /*pass*/) const override {
    return (2 * direction + side) * law().components();
  }

  void make_operands(const Site& site, ConstRows u, Rows operands, int n) const override {
    law().to_primitive(u, states_.rows(), n);
    for (int d = 0; d < law().dimensions(); ++d) {
      split_(row(site, d, n), states_.rows(), operands.from(first_operand(d, upper_side, 0)),
             operands.from(first_operand(d, lower_side, 0)));
    }
  }

  void epsilons(ConstRows u, Rows out, int n) const override {
    weno_epsilon().epsilons(u, out, n, weno_epsilon().flux_factor());
  }

  void flux(const Site& /*site*/, int /*direction*/, ConstRows below, ConstRows above, Rows out,
            int n) const override {
    add_rows(below, 1, above, out, law().components(), n);
  }

 private:
  FluxSplitting split_;
  RowBuffer states_;
};

/// Finite differences with a flux that is no splitting. Pass 0 reconstructs the state and pass 1
/// the flux. The mean of the two reconstructed fluxes takes the place of the mean that the
/// numerical flux holds; what remains of that is its dissipation, which is as small as the states'
/// jump.
class DissipationForm final : public UpwindForm {
 public:
  DissipationForm(const Problem& problem, FaceFlux face)
      : UpwindForm(
            problem,
            {.unknowns = Unknowns::points, .sets = 1 + problem.law().dimensions(), .passes = 2}),
        face_(std::move(face)),
        guard_(problem),
        work_(2 * law().components(), problem.grid().longest_row()) {}

  [[nodiscard]] int first_operand(int direction, int /*side*/, int pass) const override {
    return pass == 0 ? 0 : (1 + direction) * law().components();
  }

  /// The fluxes are divided by a speed, so that the states' epsilons suit them too.
  void make_operands(const Site& site, ConstRows u, Rows operands, int n) const override {
    const int count = law().components();
    copy_rows(u, operands, count, n);
    law().fluxes(site, u, operands.from(count), n);
    scale_rows(slowness(), operands.from(count), law().dimensions() * count, n);
  }

  void settle(ConstRows operands, const std::array<Rows, 2>& values, int n) const override {
    guard_.guard_conserved(operands, values, n);
  }

  void flux(const Site& site, int direction, ConstRows below, ConstRows above, Rows out,
            int n) const override {
    const int count = law().components();
    const Rows left = work_.rows();
    const Rows right = work_.rows(count);
    law().to_primitive(below, left, n);
    law().to_primitive(above, right, n);
    face_(row(site, direction, n), left, right, out);
    law().flux(site, direction, below, left, n);
    law().flux(site, direction, above, right, n);
    const Pack speed(1 / slowness());
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack reconstructed = load(below[count + c] + i) + load(above[count + c] + i);
        const Pack change = fma(speed, reconstructed, -(load(left[c] + i) + load(right[c] + i)));
        store(out[c] + i, fma(Pack(0.5), change, load(out[c] + i)));
      }
    }
  }

 private:
  [[nodiscard]] double slowness() const { return 1 / sqrt(weno_epsilon().flux_factor()); }

  FaceFlux face_;
  StateGuard guard_;
  RowBuffer work_;
};

}  // namespace

LawKind law_kind(const EquationsSpec& equations) {
  if (equations.kind == "euler") return gas_law;
  return is_scalar_law(equations) ? scalar_law : user_law;
}

UpwindForm::UpwindForm(const Problem& problem, const Shape& shape)
    : law_(problem.law()),
      shape_(shape),
      characteristic_(problem.spec().scheme.variables == "characteristic"),
      weno_epsilon_(law_, problem.spec().scheme.epsilon) {}

void UpwindForm::begin_step(const Diagnostics& diagnostics) {
  weno_epsilon_.adapt(diagnostics);
  grid_speed_ = diagnostics.speed;
}

std::unique_ptr<UpwindForm> make_upwind_form(const Problem& problem, std::string_view flux) {
  const Case& spec = problem.spec();
  const FluxEntry& entry = entry_named(flux_registry(), flux);
  const FluxContext context{problem.law(), spec.equations.gamma, problem.grid().longest_row()};
  const LawKind kind = law_kind(spec.equations);
  if (spec.scheme.form != "finite-difference") {
    return std::make_unique<FiniteVolumeForm>(problem, entry.face[kind](context));
  }
  if (entry.split[kind] != nullptr)
    return std::make_unique<SplitForm>(problem, entry.split[kind](context));
  return std::make_unique<DissipationForm>(problem, entry.face[kind](context));
}

}  // namespace machstem
