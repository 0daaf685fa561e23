#include <gtest/gtest.h>

#include "machstem/compact/line_system.hpp"
#include "machstem/core/collective.hpp"
#include "support.hpp"

namespace machstem {
namespace {

/// A system with a known solution, spread over all ranks; every rank draws the same numbers.
class KnownSystem {
 public:
  KnownSystem(int rows, int block, bool periodic)
      : line_{MPI_COMM_WORLD, size_of(MPI_COMM_WORLD), rank_in(MPI_COMM_WORLD), periodic, rows},
        shape_{rows + line_.position % 2, 2 * pack_width, 2, 3, block, 40},
        first_(rows * line_.position + line_.position / 2),
        total_(rows * line_.ranks + line_.ranks / 2),
        system_(line_, shape_) {
    Random random(7);
    for (int i = 0; i < total_ * shape_.unknowns() * shape_.lanes; ++i)
      truth_.push_back(random.between(-1, 1));
    for (int j = 0; j < shape_.rows; ++j) {
      for (int lane = 0; lane < shape_.lanes; ++lane) fill_row(j, lane, random);
    }
  }

  [[nodiscard]] double largest_error() {
    SolveCount count;
    const int lanes = 2 * pack_width - 1;
    system_.solve(lanes, count);
    double largest = 0;
    for (int j = -1; j <= shape_.rows; ++j) {
      for (int i = 0; i < shape_.unknowns() * lanes; ++i) {
        const double error =
            abs(system_.solution()[j][i / lanes][i % lanes] - truth(j, i / lanes, i % lanes));
        largest = error <= largest ? largest : error;
      }
    }
    return largest;
  }

 private:
  [[nodiscard]] bool outside(int j) const {
    return !line_.periodic && (first_ + j < 0 || first_ + j >= total_);
  }
  [[nodiscard]] double truth(int j, int component, int lane) const {
    return outside(j) ? 0
                      : truth_[((first_ + j + total_) % total_ * shape_.unknowns() + component) *
                                   shape_.lanes +
                               lane];
  }

  /// The large entries lie off the diagonal of the diagonal block, so that it must pivot.
  void fill_row(int j, int lane, Random& random) {
    const int block = shape_.block;
    for (int c = 0; c < shape_.coefficients(); ++c) {
      const int column = c % block;
      const int row = c / block % block;
      const int band = c / (block * block) % 3;
      const int matrix = c / (3 * block * block);
      double entry = outside(j + band - 1) ? 0 : random.between(-0.2, 0.2) / block;
      if (band == 1) entry = column == (row + 1) % block ? 1 + entry : 0;
      system_.matrix()[j][c][lane] = entry;
      for (int r = 0; r < shape_.columns; ++r) {
        const int unknown = (matrix * shape_.columns + r) * block;
        system_.rhs()[j][unknown + row][lane] +=
            entry * truth(j + band - 1, unknown + column, lane);
      }
    }
  }

  RankLine line_;
  LineShape shape_;
  int first_, total_;
  std::vector<double> truth_;
  LineSystem system_;
};

TEST(LineSystemOnAnyRanks, SolvesShortAndLongScalarAndBlockLines) {
  for (const int rows : {1, 2, 5, 39, 40, 41, 90}) {
    for (const int block : {1, 3, 5}) {
      for (const bool periodic : {false, true}) {
        EXPECT_LT(KnownSystem(rows, block, periodic).largest_error(), 5e-15)
            << rows << " rows, block " << block << ", periodic " << periodic;
      }
    }
  }
}

}  // namespace
}  // namespace machstem
