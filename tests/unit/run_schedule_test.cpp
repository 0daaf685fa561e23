#include <gtest/gtest.h>

#include <limits>

#include "machstem/run/schedule.hpp"
#include "machstem/schemes/step_size.hpp"

namespace machstem {
namespace {

std::vector<double> output_times(double end, std::optional<double> interval) {
  std::vector<double> times{0};
  while (times.back() < end) times.push_back(next_output_time(times.back(), end, interval));
  return times;
}

TEST(Schedule, OutputTimesAreMultiplesOfTheIntervalAndTheEnd) {
  EXPECT_EQ(output_times(1, std::nullopt), (std::vector<double>{0, 1}));
  EXPECT_EQ(output_times(1, 0.375), (std::vector<double>{0, 0.375, 0.75, 1}));
  EXPECT_EQ(output_times(1, 1e30), (std::vector<double>{0, 1}));
}

TEST(Schedule, RoundOffAddsNoFrameAndDropsNone) {
  for (const double end : {0.2, 0.3, 1.95, 7e-9, 1e9 / 3}) {
    for (int frames = 1; frames < 300; ++frames) {
      ASSERT_EQ(std::ssize(output_times(end, end / frames)), frames + 1) << end;
    }
  }
  EXPECT_EQ(output_times(1, 0.33333).size(), 4U);
}

TEST(Schedule, AnOutputTimeIsNotSkippedFromJustBelow) {
  EXPECT_EQ(next_output_time(0.5 - 1e-12, 1, 0.25), 0.5);
}

TEST(Schedule, StepsHaveTheParityAskedFor) {
  EXPECT_EQ(steps_to_cover(1, 0.4, Parity::any), 3);
  EXPECT_EQ(steps_to_cover(1, 0.4, Parity::odd), 3);
  EXPECT_EQ(steps_to_cover(1, 0.4, Parity::even), 4);
  EXPECT_EQ(steps_to_cover(1, 0.5, Parity::odd), 3);
  EXPECT_EQ(steps_to_cover(1, std::numeric_limits<double>::infinity(), Parity::even), 2);
}

TEST(Schedule, AFixedStepThatDividesTheSpanIsKept) {
  double time = 0;
  for (int left = 30000; left > 0; --left) {
    const double steps = steps_to_cover(0.3 - time, 1e-5, Parity::any);
    ASSERT_EQ(steps, left);
    time += (0.3 - time) / steps;
  }
}

}  // namespace
}  // namespace machstem
