#include "machstem/core/pack.hpp"

#include <gtest/gtest.h>

#include "support.hpp"

namespace machstem {
namespace {

// Where the processor fuses, this is the product's rounding error, and otherwise zero.
TEST(Pack, FusesAMultiplyAndAnAddJustAsADoubleDoes) {
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const double a = random.magnitude(3);
    const double b = random.magnitude(3);
    for (const double lane : lanes_of(fma(Pack(a), Pack(b), Pack(-a * b)))) {
      EXPECT_EQ(lane, fma(a, b, -a * b));
    }
  }
}

}  // namespace
}  // namespace machstem
