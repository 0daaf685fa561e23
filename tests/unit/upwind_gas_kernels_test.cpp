// The kernels for one ideal gas, against the general ones that ask the law.
#include <gtest/gtest.h>

#include "machstem/compact/line_batch.hpp"
#include "machstem/run/simulation.hpp"
#include "machstem/schemes/upwind/crweno_rows.hpp"
#include "machstem/schemes/upwind/face_values.hpp"
#include "support.hpp"

namespace machstem {
namespace {

/// Waves, a strong jump, and a hole that is nearly a vacuum.
class RoughGas {
 public:
  RoughGas(const std::string& cells, const std::string& scheme)
      : simulation_(MPI_COMM_WORLD,
                    case_from("grid.cells = " + cells + "\nscheme = " + scheme + R"toml(
          time.end = 1
          initial.rho = "abs(x + y + z - 0.7) < 0.07 ? 1e-3 : 2 + sin(9*x + 7*y + 5*z)"
          initial.u = "x + 0.3*y < 0.4 ? 3 : -2*x"
          initial.p = "x - z < 0.6 ? 0.01 : 5 + y")toml")) {
    simulation_.start();
    problem().fill_ghosts(u(), Unknowns::averages, 0);
    form_ = make_upwind_form(problem(), problem().spec().scheme.flux.value());
    form_->begin_step(simulation_.state().diagnostics.scales);
  }

  Problem& problem() { return simulation_.problem(); }
  Field& u() { return simulation_.state().u; }
  [[nodiscard]] const UpwindForm& form() const { return *form_; }

 private:
  Simulation simulation_;
  std::unique_ptr<UpwindForm> form_;
};

/// Of `count` components, relative to the larger of the value and 1. NaN if either has one.
double largest_difference(ConstRows a, ConstRows b, int count, int n) {
  double largest = 0;
  for (int i = 0; i < count * n; ++i) {
    const double value = a[i / n][i % n];
    const double difference = abs(value - b[i / n][i % n]) / max(abs(value), 1.0);
    if (std::isnan(difference)) return difference;
    largest = max(largest, difference);
  }
  return largest;
}

TEST(GasKernels, GiveTheFacesOfWeno5) {
  for (const std::string cells : {"[37]", "[19, 11]", "[11, 9, 7]"}) {
    for (const std::string keys : {"", ", epsilon = 1e-3", ", positivity = false"}) {
      RoughGas gas(cells, "{ name = 'weno5'" + keys + " }");
      const Grid& grid = gas.problem().grid();
      const int count = gas.u().components();
      const int n = grid.owned().size(0);
      const auto fused = make_gas_weno5_faces(gas.problem(), Weights::z);
      const auto general = make_explicit_faces(grid, gas.form(), weno5_reconstruction(Weights::z));
      const RowBuffer faces(4 * count, grid.longest_row());
      LineSolves solves;
      fused->sweep(
          gas.u(), 0, grid.owned(), [](const Box&, const Index&) {}, solves);
      const auto compare = [&](const Box& /*tile*/, const Index& first) {
        for (int d = 0; d < grid.dimensions(); ++d) {
          general->set(d, first, n, faces.rows(), faces.rows(count));
          fused->set(d, first, n, faces.rows(2 * count), faces.rows(3 * count));
          EXPECT_LT(largest_difference(faces.rows(), faces.rows(2 * count), 2 * count, n), 1e-9)
              << cells << keys;
        }
      };
      general->sweep(gas.u(), 0, grid.owned(), compare, solves);
    }
  }
}

TEST(GasKernels, GiveTheBlockRowsOfCrweno5) {
  for (const std::string cells : {"[8, 11]", "[8, 11, 11]"}) {
    RoughGas gas(cells, "{ name = 'crweno5' }");
    const LineShape shape = crweno_shape(gas.u().components(), true);
    const int count = shape.coefficients() + shape.unknowns();
    const std::array makers{make_crweno_rows(gas.form(), Weights::z),
                            make_law_crweno_blocks(gas.form(), Weights::z)};
    const PencilBuffer rows(11, 0, 2 * count, line_doubles);
    for (int d = 1; d < gas.problem().grid().dimensions(); ++d) {
      const ConstPencil u{gas.u().at({}), gas.u().layout().stride[d]};
      for (int begin = 0; begin < 11; begin += shape.chunk) {
        for (const int k : {0, 1}) {
          const Pencil matrix = rows.pencil().from(k * count);
          makers[k]->build_compact({d, line_doubles, u, {u, u}}, begin,
                                   std::min(begin + shape.chunk, 11), matrix,
                                   matrix.from(shape.coefficients()));
        }
      }
      for (int j = 0; j < 11; ++j)
        EXPECT_LT(largest_difference(rows[j], rows[j].from(count), count, line_doubles), 1e-12)
            << cells;
    }
  }
}

}  // namespace
}  // namespace machstem
