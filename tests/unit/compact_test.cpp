#include <gtest/gtest.h>

#include "machstem/compact/line_solver.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/row_algebra.hpp"
#include "machstem/run/simulation.hpp"
#include "machstem/schemes/lines/method_of_lines.hpp"
#include "machstem/schemes/upwind/crweno_rows.hpp"
#include "machstem/stencils/upwind.hpp"
#include "support.hpp"

namespace machstem {
namespace {

/// A system with a known solution, spread over all ranks; every rank draws the same numbers.
class KnownSystem {
 public:
  KnownSystem(int rows, int block, bool periodic, bool stretched = false)
      : line_{MPI_COMM_WORLD, size_of(MPI_COMM_WORLD), rank_in(MPI_COMM_WORLD), periodic, rows},
        cells_(rows + line_.position % 2),
        shape_(shape_for(block, stretched)),
        first_(rows * line_.position + line_.position / 2),
        total_(rows * line_.ranks + line_.ranks / 2),
        system_(line_, shape_) {
    Random random(7);
    for (int i = 0; i < total_ * shape_.unknowns() * shape_.lanes; ++i)
      truth_.push_back(random.between(-1, 1));
  }

  [[nodiscard]] double largest_error() {
    LineSolves solves;
    Random random(8);
    const int lanes = shape_.stretches.cut() ? shape_.lanes : shape_.lanes - 1;
    system_.factor(0, lanes, [&](int begin, int end, Pencil matrix, Pencil rhs) {
      fill_rows(rhs[end], 0, shape_.unknowns(), shape_.lanes);
      for (int j = begin; j < end; ++j) {
        for (int lane = 0; lane < shape_.lanes; ++lane)
          fill_row(j, lane, random, matrix[j], rhs[j]);
      }
    });
    system_.exchange(1, solves);
    system_.finish(0, solves);
    EXPECT_EQ(solves.beyond_reach, 0);
    double largest = 0;
    for (int j = -1; j <= shape_.rows; ++j) {
      for (int i = 0; i < shape_.unknowns() * lanes; ++i) {
        // A short stretch has no position past the longest.
        if (j == shape_.rows && i % lanes < shape_.stretches.short_ones()) continue;
        const double error =
            abs(system_.solution(0)[j][i / lanes][i % lanes] - truth(j, i / lanes, i % lanes));
        largest = error <= largest ? largest : error;
      }
    }
    return largest;
  }

 private:
  [[nodiscard]] LineShape shape_for(int block, bool stretched) const {
    const Stretches stretches = stretched ? Stretches(cells_) : Stretches();
    const bool wide = block == 1 && !stretched;
    return {.rows = stretched ? stretches.rows() : cells_,
            .lanes = wide ? 2 * line_doubles : line_doubles,
            .matrices = 2,
            .columns = wide ? 3 : 1,
            .block = block,
            .reach = 60,
            .stretches = stretches};
  }
  [[nodiscard]] int cell(int j, int lane) const {
    return first_ + shape_.stretches.start(lane) + j;
  }
  [[nodiscard]] bool outside(int j, int lane) const {
    return !line_.periodic && (cell(j, lane) < 0 || cell(j, lane) >= total_);
  }
  [[nodiscard]] double truth(int j, int component, int lane) const {
    if (outside(j, lane)) return 0;
    const int unknown = (cell(j, lane) + total_) % total_ * shape_.unknowns() + component;
    return truth_[unknown * shape_.lanes + (shape_.stretches.cut() ? 0 : lane)];
  }

  /// In every other row the large entries lie off the diagonal of the diagonal block, so that it
  /// must pivot.
  void fill_row(int j, int lane, Random& random, Rows entries, Rows rhs) const {
    const int block = shape_.block;
    for (int c = 0; c < shape_.unknowns(); ++c) rhs[c][lane] = 0;
    for (int c = 0; c < shape_.coefficients(); ++c) {
      const int column = c % block;
      const int row = c / block % block;
      const int band = c / (block * block) % 3;
      const int matrix = c / (3 * block * block);
      double entry = outside(j + band - 1, lane) ? 0 : random.between(-0.2, 0.2) / block;
      if (band == 1) entry = column == (row + j % 2) % block ? 1 + entry : 0;
      entries[c][lane] = entry;
      for (int r = 0; r < shape_.columns; ++r) {
        const int unknown = (matrix * shape_.columns + r) * block;
        rhs[unknown + row][lane] += entry * truth(j + band - 1, unknown + column, lane);
      }
    }
  }

  RankLine line_;
  int cells_;
  LineShape shape_;
  int first_, total_;
  std::vector<double> truth_;
  LineSystem system_;
};

TEST(LineSystemOnAnyRanks, SolvesShortAndLongScalarAndBlockLines) {
  for (const int rows : {1, 2, 5, 39, 59, 60, 61, 90}) {
    for (const int block : {1, 3, 5}) {
      for (const bool periodic : {false, true}) {
        EXPECT_LT(KnownSystem(rows, block, periodic).largest_error(), 5e-15)
            << rows << " rows, block " << block << ", periodic " << periodic;
      }
    }
  }
}

TEST(LineSystemOnAnyRanks, SolvesALineThatIsCutIntoStretchesOfEqualOrUnequalLength) {
  for (const int rows : {Stretches::fewest_cells, 33, 39, 61, 203, 800}) {
    for (const int block : {1, 3, 5}) {
      for (const bool periodic : {false, true}) {
        EXPECT_LT(KnownSystem(rows, block, periodic, true).largest_error(), 5e-15)
            << rows << " rows, block " << block << ", periodic " << periodic;
      }
    }
  }
}

TEST(LineSystem, RefusesABlockThatItHasNoKernelFor) {
  EXPECT_THROW(LineSystem({}, {.rows = 4, .lanes = pack_width, .block = largest_block + 1}), Error);
}

/// CRWENO5's upper faces along periodic lines in x, 130 cells to a rank: just over its reach.
class CrwenoLinesOnAnyRanks : public testing::Test {
 protected:
  using RowOf = std::function<CompactRow<double>(int i, int j)>;
  static constexpr int lines = 21;

  /// The largest |A x - b| of the default solve, over all ranks.
  double residual(const RowOf& row_of) {
    const auto row_at = [&](const Index& cell) { return row_of(grid.global(cell)[0], cell[1]); };
    const auto assemble = [&](const LineSolver::Task& task, int begin, int end, Pencil matrix,
                              Pencil rhs) {
      for_each_cell({{begin, 0, 0}, {end, task.lines.lanes, 2}}, [&](const Index& at) {
        const auto [i, lane, system] = at;
        const CompactRow<double> row = row_at({i, task.lines.first[1] + lane, 0});
        matrix[i][3 * system][lane] = row.upwind;
        matrix[i][3 * system + 1][lane] = row.diagonal;
        matrix[i][3 * system + 2][lane] = row.downwind;
        rhs[i][system][lane] = row.rhs;
      });
    };
    const auto collect = [&](const LineSolver::Task& task, Pencil solution) {
      write_lines(solution, task.lines, 0, solver.shape().rows, x, {0, 1});
    };
    solver.solve(assemble, collect, solves);
    grid.exchange(x);
    double largest = 0;
    for_each_cell(grid.owned(), [&](const Index& cell) {
      const CompactRow<double> row = row_at(cell);
      const double* at = x.at(cell)[0];
      const double error =
          row.upwind * at[-1] + row.diagonal * at[0] + row.downwind * at[1] - row.rhs;
      largest = abs(error) <= largest ? largest : (std::isnan(error) ? 1 : abs(error));
    });
    MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return largest;
  }

  /// Waves and jumps, with the weights that they give.
  static CompactRow<double> shocked_row(int i, int j) {
    const auto v = [&](int k) {
      return std::sin(0.1 * (i + k) + j) + ((i + k + 7 * j + 2) / 97 % 2);
    };
    const auto d = Differences<double>::of(v(-2), v(-1), v(0), v(1), v(2));
    return crweno_row<Weights::z>(d.left, d.right, weight_factors<Weights::z>(indicators(d, 1e-6)))
        .equilibrated();
  }

  const int ranks = size_of(MPI_COMM_WORLD);
  const Grid grid{MPI_COMM_WORLD,
                  {.dimensions = 2, .cells = {130 * ranks, lines, 1}, .periodic = {true}}};
  LineSolver solver{grid, 0, crweno_shape(1, false)};
  LineSolves solves;
  Field x{grid, 1};
};

TEST_F(CrwenoLinesOnAnyRanks, NeighboursAloneLeaveAResidualOfRoundOff) {
  ASSERT_EQ(grid.line(0).ranks, ranks);
  EXPECT_EQ(solver.defers(), ranks > 1);
  EXPECT_LT(residual(shocked_row), 4e-15);
  EXPECT_EQ(solves.beyond_reach, 0);

  const std::vector<double> from_neighbours(x.storage().data(),
                                            x.storage().data() + x.storage().size());
  solves.gather_all = true;
  residual(shocked_row);
  EXPECT_TRUE(std::equal(from_neighbours.begin(), from_neighbours.end(), x.storage().data()));
}

// Weights that lean upwind, as on a steep exponential profile, carry an influence across a block.
TEST_F(CrwenoLinesOnAnyRanks, AnInfluenceBeyondTheReachIsReportedAndThenSolvedExactly) {
  const auto leaning_row = [](int i, int j) {
    return crweno_row<Weights::js, double>(std::sin(i + j), std::cos(i), {2.4, 1, 1 / 2.4})
        .equilibrated();
  };
  const double first_try = residual(leaning_row);
  EXPECT_EQ(solves.beyond_reach > 0, ranks > 1);
  EXPECT_EQ(first_try > 1e-10, ranks > 1) << first_try;
  solves.beyond_reach = 0;
  solves.gather_all = true;
  EXPECT_LT(residual(leaning_row), 2e-14);
  EXPECT_EQ(solves.beyond_reach, 0);
}

/// div F = 1, but on the last rank a wrong 2 until the line solves gather.
class OutOfReach final : public SpatialOperator {
 public:
  [[nodiscard]] Unknowns unknowns() const override { return Unknowns::points; }
  void apply(const Stage& /*stage*/, const Box& cells, const RowSink& sink,
             LineSolves& solves) override {
    const bool wrong = !solves.gather_all && rank_in(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1;
    solves.beyond_reach += wrong ? 1 : 0;
    const RowBuffer divergence(1, cells.size(0));
    fill_rows(divergence.rows(), wrong ? 2 : 1, 1, cells.size(0));
    sink(cells.begin, cells.size(0), divergence.rows());
  }
};

TEST(MethodOfLinesOnAnyRanks, RepeatsAStepWhoseLineSolvesFellShortOnOneRank) {
  Simulation simulation(MPI_COMM_WORLD,
                        case_from("equations.kind = 'burgers'\ngrid.cells = 40\n"
                                  "initial.u = 3\ntime.end = 1"),
                        nullptr, [](Problem& problem) {
                          return make_method_of_lines(problem, entry_named(integrators, "euler"),
                                                      std::make_unique<OutOfReach>());
                        });
  simulation.start();
  simulation.try_step(0.5, 0.5);
  EXPECT_EQ(simulation.spare().diagnostics.minimum[0], 2.5);
  EXPECT_EQ(simulation.spare().diagnostics.maximum[0], 2.5);
}

}  // namespace
}  // namespace machstem
