#include <gtest/gtest.h>

#include <bit>

#include "machstem/files/checksum.hpp"

namespace machstem {
namespace {

const Slab whole_array{2, {3, 2, 1}, {}, {3, 2, 1}};

TEST(Checksum, PartsAddUpToTheWhole) {
  const Slab left{2, {3, 2, 1}, {0, 0, 0}, {1, 2, 1}};
  const Slab right{2, {3, 2, 1}, {1, 0, 0}, {2, 2, 1}};
  EXPECT_EQ(
      checksum_of(left, std::array{1.0, 4.0}) + checksum_of(right, std::array{2.0, 3.0, 5.0, 6.0}),
      checksum_of(whole_array, std::array{1.0, 2.0, 3.0, 4.0, 5.0, 6.0}));
}

TEST(Checksum, SeesAnyFlippedBitAndSwappedValues) {
  const std::array values{1.0, 0.0, 3.0, 4.0, 5.0, 6.0};
  const std::uint64_t original = checksum_of(whole_array, values);
  for (unsigned bit = 0; bit < 64 * values.size(); ++bit) {
    auto changed = values;
    double& value = changed[bit / 64];
    value = std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) ^ (1ULL << (bit % 64)));
    ASSERT_NE(checksum_of(whole_array, changed), original) << bit;
  }
  EXPECT_NE(checksum_of(whole_array, std::array{4.0, 0.0, 3.0, 1.0, 5.0, 6.0}), original);
}

}  // namespace
}  // namespace machstem
