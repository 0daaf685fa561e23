// The faces of the default upwind scheme, from the states to the primitive face values in one pass.
// Going through the law takes a dozen, and finds each cell's eigenvectors twice: the double Mach
// reflection then runs 1.3 times as long.
#include <utility>

#include "machstem/equations/gas_dispatch.hpp"
#include "machstem/schemes/row_window.hpp"
#include "machstem/schemes/upwind/face_values.hpp"
#include "machstem/stencils/upwind.hpp"

namespace machstem {
namespace {

template <class Equations, Weights W>
class GasWeno5Faces final : public FaceValues {
  using State = typename Equations::template State<Pack>;
  using Eigenvectors = typename Equations::template Eigenvectors<Pack>;

 public:
  GasWeno5Faces(const Problem& problem, const Equations& euler)
      : euler_(euler), guards_(problem.spec().scheme.positivity.value_or(false)) {
    if (const auto epsilon = problem.spec().scheme.epsilon) {
      relative_epsilon_ = 0;
      absolute_epsilon_ = max(*epsilon, smallest_epsilon);
    }
  }

  [[nodiscard]] bool is_local() const override { return true; }

  void sweep(const Field& u, double /*time*/, const Box& cells, const VisitRow& visit,
             LineSolves& /*solves*/) override {
    u_ = &u;
    for_each_tile(cells, Equations::dimensions, [&](const Box& tile) {
      for_each_row(tile, [&](const Index& first) { visit(tile, first); });
    });
  }

  /// Eigenvectors wait long for their divisions, so each pack finds those of the next.
  [[gnu::flatten]] void set(int direction, const Index& first, int n, Rows lower,
                            Rows upper) override {
    const auto cells = rotated<Equations>(u_->at(first), direction);
    const std::array out{rotated<Equations>(lower, direction),
                         rotated<Equations>(upper, direction)};
    const std::ptrdiff_t step = u_->layout().stride[direction];
    const Equations euler = euler_;
    Eigenvectors next = euler.eigenvectors(cells.get(0));
    for (int i = 0; i < n; i += pack_width) {
      const Eigenvectors eigenvectors =
          std::exchange(next, euler.eigenvectors(cells.get(i + pack_width)));
      std::array<State, 5> u;
      for (int k = 0; k < 5; ++k) u[k] = cells.get(i + (k - 2) * step);
      std::array<State, 2> faces = reconstruct(eigenvectors, u);
      if (guards_) guard(u[2], faces);
      for (const int side : {lower_side, upper_side})
        out[side].put(i, euler.primitive(faces[side]));
    }
  }

 private:
  /// face = u[j] + R weno(L (u[k+1] - u[k])).
  [[nodiscard]] std::array<State, 2> reconstruct(const Eigenvectors& eigenvectors,
                                                 const std::array<State, 5>& u) const {
    std::array<State, 4> d;
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      for (int c = 0; c < Equations::size; ++c) d[k][c] = u[k + 1][c] - u[k][c];
      d[k] = eigenvectors.to_characteristic(d[k]);
    }
    const Pack rho = density_scale<2>([&](int k) { return u[2 + k][Equations::density]; },
                                      [&](int k) { return u[2 + k][Equations::energy]; });
    const Pack epsilon = fma(Pack(relative_epsilon_), square(rho), Pack(absolute_epsilon_));
    std::array<State, 2> faces;
#pragma GCC unroll 5
    for (int c = 0; c < Equations::size; ++c) {
      const auto offsets =
          Weno5<W>{}(Differences<Pack>{d[0][c], d[1][c], d[2][c], d[3][c]}, epsilon);
      faces[lower_side][c] = offsets.lower;
      faces[upper_side][c] = offsets.upper;
    }
#pragma GCC unroll 2
    for (State& face : faces) {
      face = eigenvectors.from_characteristic(face);
      for (int c = 0; c < Equations::size; ++c) face[c] += u[2][c];
    }
    return faces;
  }

  /// A face that threatens positivity takes the cell's own state.
  void guard(const State& cell, std::array<State, 2>& faces) const {
    constexpr int rho = Equations::density;
    const Mask safe = density_is_safe(cell[rho], faces[lower_side][rho], faces[upper_side][rho]);
    const std::array good{safe && euler_.admits(faces[lower_side]),
                          safe && euler_.admits(faces[upper_side])};
    if (all(good[lower_side] && good[upper_side])) return;
    for (const int side : {lower_side, upper_side}) {
      for (int c = 0; c < Equations::size; ++c)
        faces[side][c] = select(good[side], faces[side][c], cell[c]);
    }
  }

  Equations euler_;
  bool guards_;
  double relative_epsilon_ = relative_epsilon;  ///< times the square of the density
  double absolute_epsilon_ = 0;
  const Field* u_ = nullptr;
};

}  // namespace

std::unique_ptr<FaceValues> make_gas_weno5_faces(const Problem& problem, Weights weights) {
  return with_pure_euler<std::unique_ptr<FaceValues>>(problem.law().gas(), [&](auto euler) {
    return with_weights(weights, [&](auto w) -> std::unique_ptr<FaceValues> {
      return std::make_unique<GasWeno5Faces<decltype(euler), w()>>(problem, euler);
    });
  });
}

}  // namespace machstem
