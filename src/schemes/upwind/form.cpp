#include "machstem/schemes/upwind/form.hpp"

#include "machstem/core/choice.hpp"
#include "machstem/core/row_algebra.hpp"

namespace machstem {
namespace {

/// Gives first-order faces to a cell whose reconstructed states threaten positivity.
class StateGuard {
 public:
  explicit StateGuard(const Problem& problem)
      : law_(problem.law().carrier()),
        active_(problem.spec().scheme.positivity.value_or(false)),
        density_(law_.variables().density),
        other_positive_(law_.variables().positive) {
    if (density_) std::erase(other_positive_, *density_);
  }

  void guard_conserved(ConstRows cells, const std::array<Rows, 2>& faces, int n) const {
    if (!active_) return;
    if (density_) flatten(cells, faces, {}, n);
    for (const Rows face : faces) law_.replace_inadmissible(face, cells, n);
  }

  void guard_primitive(ConstRows cells, const std::array<Rows, 2>& faces, int n) const {
    if (active_) flatten(cells, faces, other_positive_, n);
  }

 private:
  void flatten(ConstRows cells, const std::array<Rows, 2> faces, std::span<const int> positive,
               int n) const {
    const std::optional<int> density = density_;
    const Rows lower = faces[lower_side];
    const Rows upper = faces[upper_side];
    for (int i = 0; i < n; i += pack_width) {
      Mask good = density ? density_is_safe(load(cells[*density] + i), load(lower[*density] + i),
                                            load(upper[*density] + i))
                          : Mask(true);
      for (const int c : positive) {
        good =
            good && min(load(lower[c] + i), load(upper[c] + i)) > Pack(law_.variables().floor(c));
      }
      if (all(good)) continue;
      for (const Rows face : faces) {
        for (int c = 0; c < law_.components(); ++c)
          store(face[c] + i, select(good, load(face[c] + i), load(cells[c] + i)));
      }
    }
  }

  const Law& law_;
  bool active_;
  std::optional<int> density_;
  std::vector<int> other_positive_;
};

/// Reconstructs the state and solves a Riemann problem at each face.
class FiniteVolumeForm final : public UpwindForm {
 public:
  FiniteVolumeForm(const Problem& problem, FaceFlux face)
      : UpwindForm(problem,
                   {.unknowns = Unknowns::averages,
                    .operands_are_states = problem.spec().scheme.variables != "primitive"}),
        face_(std::move(face)),
        guard_(problem),
        cells_(law().sets_operands_apart() ? law().components() : 0, problem.grid().longest_row()) {
  }

  void make_operands(const Site& /*site*/, ConstRows u, Rows operands, int n) const override {
    if (!primitive()) return copy_rows(u, operands, law().components(), n);
    law().to_operands(u, operands, n);
    law().set_apart(operands, n);
  }

  void epsilons(ConstRows u, Rows out, int n) const override {
    weno_epsilon().epsilons(u, out, n);
    if (primitive() && weno_epsilon().local()) law().to_operand_scales(u, out, n);
  }

  void finish_faces(ConstRows operands, const std::array<Rows, 2>& values, int n) const override {
    if (primitive()) {
      if (law().sets_operands_apart()) {
        for (const Rows face : values) law().join(operands, face, face, n);
        law().join(operands, operands, cells_.rows(), n);
        operands = cells_.rows();
      }
      guard_.guard_primitive(operands, values, n);
      for (const Rows face : values) law().from_operands(face, n);
      return;
    }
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
  RowBuffer cells_;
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
    for (int d = 0; d < law().dimensions(); ++d)
      split_states(site, d, operands.from(first_operand(d, lower_side, 0)), n);
  }

  void split(const Site& site, int direction, ConstRows u, Rows operands, int n) const override {
    law().to_primitive(u, states_.rows(), n);
    split_states(site, direction, operands, n);
  }

  void epsilons(ConstRows u, Rows out, int n) const override {
    weno_epsilon().epsilons(u, out, n, weno_epsilon().flux_factor());
  }

  void flux(const Site& /*site*/, int /*direction*/, ConstRows below, ConstRows above, Rows out,
            int n) const override {
    add_rows(below, 1, above, out, law().components(), n);
  }

 private:
  void split_states(const Site& site, int direction, Rows operands, int n) const {
    split_(row(site, direction, n), states_.rows(), operands.from(law().components()), operands);
  }

  FluxSplitting split_;
  RowBuffer states_;
};

/// Finite differences with a numerical flux H that is no splitting. Pass 0 reconstructs the states
/// u_L and u_R, and pass 1 the fluxes f_L and f_R. Only the dissipation of H is kept, which is as
/// small as the states' jump:
///
///     F = (f_L + f_R) / 2 + H(u_L, u_R) - (f(u_L) + f(u_R)) / 2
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
    scale_rows(inverse_speed(), operands.from(count), law().dimensions() * count, n);
  }

  void finish_faces(ConstRows operands, const std::array<Rows, 2>& values, int n) const override {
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
    const Pack speed(1 / inverse_speed());
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; i += pack_width) {
        const Pack reconstructed = load(below[count + c] + i) + load(above[count + c] + i);
        const Pack change = fma(speed, reconstructed, -(load(left[c] + i) + load(right[c] + i)));
        store(out[c] + i, fma(Pack(0.5), change, load(out[c] + i)));
      }
    }
  }

 private:
  [[nodiscard]] double inverse_speed() const { return 1 / sqrt(weno_epsilon().flux_factor()); }

  FaceFlux face_;
  StateGuard guard_;
  RowBuffer work_;
};

}  // namespace

UpwindForm::UpwindForm(const Problem& problem, const Shape& shape)
    : law_(problem.law().carrier()),
      shape_(shape),
      characteristic_(problem.spec().scheme.variables == "characteristic"),
      weno_epsilon_(law_, problem.spec().scheme.epsilon),
      minds_contacts_(weno_epsilon_.local() && law_.gas() != nullptr &&
                      problem.spec().scheme.variables != "primitive") {}

void UpwindForm::begin_step(const Scales& scales) {
  weno_epsilon_.adapt(scales);
  grid_speed_ = scales.speed;
}

std::unique_ptr<UpwindForm> make_upwind_form(const Problem& problem, std::string_view flux) {
  const Case& spec = problem.spec();
  const FluxEntry& entry = entry_named(flux_registry(), flux);
  const FluxContext context{problem.law().carrier(), problem.grid().longest_row()};
  const auto make_flux = entry.face.of(spec.equations.law);
  if (spec.scheme.form != "finite-difference") {
    return std::make_unique<FiniteVolumeForm>(problem, make_flux(context));
  }
  if (const auto make_splitting = entry.split.of(spec.equations.law)) {
    return std::make_unique<SplitForm>(problem, make_splitting(context));
  }
  return std::make_unique<DissipationForm>(problem, make_flux(context));
}

}  // namespace machstem
