// The whole-field line solves of ccrweno, judged by their residual.
#include <gtest/gtest.h>

#include "machstem/compact/symmetric_lines.hpp"
#include "machstem/core/collective.hpp"
#include "support.hpp"

namespace machstem {
namespace {

enum class LineEnds { periodic, given, mirrors };

/// Of the rows, and of the unknowns beyond the ends. Mirrors end two lines out of three.
double symmetric_residual(int direction, int cells, LineEnds ends, Staggering staggering,
                          int dimensions = 2) {
  Mesh mesh{.dimensions = dimensions, .cells = {3, dimensions == 2 ? 3 : 1, 1}};
  mesh.cells[direction] = cells * size_of(MPI_COMM_WORLD);
  mesh.periodic[direction] = ends == LineEnds::periodic;
  const Grid grid(MPI_COMM_WORLD, mesh);
  const auto at_mirror = [&](const Index& line, int side) {
    return ends == LineEnds::mirrors && (line[1 - direction] + side) % 3 != 0;
  };
  const FieldLines lines{
      grid.owned(staggering), at_mirror, staggering == Staggering::primal ? 0 : 1, {1, -1}};

  SymmetricLines system(grid, direction, 2, Field(grid, 1));
  Field b(grid, 2);
  Field x(grid, 2);
  Random random(rank_in(MPI_COMM_WORLD));
  for_each_cell(lines.cells.grown(1, dimensions), [&](const Index& cell) {
    // One line has the slowest decay that is allowed.
    *system.off_diagonal().at(cell)[0] =
        cell[1 - direction] == 1 ? largest_off_diagonal
                                 : std::clamp(random.between(-0.1, 0.4), 0.0, largest_off_diagonal);
    for (const int c : {0, 1}) *x.at(cell)[c] = *b.at(cell)[c] = random.between(-1, 1);
  });
  SolveCount count;
  system.solve(x, lines, count);

  Field exchanged(grid, 2);
  std::copy_n(x.storage().data(), x.storage().size(), exchanged.storage().data());
  grid.exchange(exchanged, direction);
  double largest = 0;
  const auto include = [&](double error) {
    largest = abs(error) <= largest ? largest : abs(error);
  };
  for_each_cell(lines.cells, [&](const Index& cell) {
    for (const int c : {0, 1}) {
      const auto value = [&](const Field& field, int k) {
        return *field.at(shifted(cell, direction, k))[c];
      };
      const double a = *system.off_diagonal().at(cell)[0];
      include(a * (value(x, -1) + value(x, 1)) + (1 - 2 * a) * value(x, 0) - value(b, 0));
      for (const int side : {lower_side, upper_side}) {
        const int out = 2 * side - 1;
        if (cell[direction] != side * (lines.cells.end[direction] - 1)) continue;
        double beyond = value(exchanged, out);
        if (grid.at_boundary(direction, side))
          beyond = at_mirror(cell, side) ? lines.parity[c] * value(x, -out * lines.image_depth)
                                         : value(b, out);
        include(value(x, out) - beyond);
      }
    }
  });
  return largest;
}

TEST(SymmetricLinesOnAnyRanks, LeaveNoResidualWhateverTheirLengthAndEnds) {
  for (const int direction : {0, 1}) {
    for (const int cells : {4, 7, 8, 39, 40, 41, 47, 48, 79, 96, 131}) {
      for (const LineEnds ends : {LineEnds::periodic, LineEnds::given, LineEnds::mirrors}) {
        for (const Staggering staggering : {Staggering::primal, Staggering::staggered}) {
          EXPECT_LT(symmetric_residual(direction, cells, ends, staggering), 5e-15)
              << cells << " cells along " << direction << ", ends " << static_cast<int>(ends);
        }
      }
    }
  }
}

TEST(SymmetricLinesOnAnyRanks, LeaveNoResidualInALoneLineThatIsCutIntoStretches) {
  for (const int cells : {100, 319, 320, 321, 327, 1004}) {
    for (const LineEnds ends : {LineEnds::periodic, LineEnds::given, LineEnds::mirrors}) {
      for (const Staggering staggering : {Staggering::primal, Staggering::staggered}) {
        EXPECT_LT(symmetric_residual(0, cells, ends, staggering, 1), 5e-15)
            << cells << " cells, ends " << static_cast<int>(ends);
      }
    }
  }
}

}  // namespace
}  // namespace machstem
