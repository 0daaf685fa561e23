#include <gtest/gtest.h>

#include <cmath>

#include "machstem/stencils/hierarchical.hpp"
#include "machstem/stencils/tensor.hpp"
#include "machstem/stencils/upwind.hpp"
#include "support.hpp"

namespace machstem {
namespace {

using Five = Differences<double>;

Five random_differences(Random& random) {
  const auto next = [&] { return random.between(-1, 1) * random.magnitude(2); };
  return {next(), next(), next(), next()};
}

Five averages_of_power(int exponent, double shift = 0) {
  const auto mean = [&](int j) {
    return mean_of_power(exponent, 0, shift + j - 0.5, shift + j + 0.5);
  };
  return Five::of(mean(-2), mean(-1), mean(0), mean(1), mean(2));
}

template <class Stencil>
void expect_exact_up_to(int degree, Stencil stencil) {
  constexpr double centre = 7.25;
  for (int exponent = 1; exponent <= degree + 1; ++exponent) {
    const double mean = mean_of_power(exponent, 0, centre - 0.5, centre + 0.5);
    const FaceOffsets<double> offsets = stencil(averages_of_power(exponent, centre), 1e100);
    const double error = abs(mean + offsets.upper - std::pow(centre + 0.5, exponent)) +
                         abs(mean + offsets.lower - std::pow(centre - 0.5, exponent));
    EXPECT_EQ(error < 1e-10, exponent <= degree) << "x^" << exponent << " is off by " << error;
  }
}

TEST(UpwindStencils, AreExactUpToTheirDegreeAndNoFurther) {
  expect_exact_up_to(0, FirstOrder{});
  expect_exact_up_to(1, Eno2{});
  expect_exact_up_to(2, Eno3{});
  expect_exact_up_to(2, Weno3<Weights::js>{});
  expect_exact_up_to(4, Weno5<Weights::z>{});
  expect_exact_up_to(2, Muscl<Koren>{1.0 / 3});
  for (const double kappa : {-1.0, 0.0, 1.0}) expect_exact_up_to(1, Muscl<Unlimited>{kappa});
}

template <class Stencil>
void expect_mirror_symmetric(Stencil stencil) {
  Random random(1);
  for (int i = 0; i < 200; ++i) {
    const Five d = i == 0 ? Five{0, 1, -1, 0} : random_differences(random);
    const Five mirrored{-d.far_right, -d.right, -d.left, -d.far_left};
    ASSERT_EQ(stencil(d, 1e-6).upper, stencil(mirrored, 1e-6).lower);
  }
}

TEST(UpwindStencils, TreatMirrorImagesAlikeToTheLastBit) {
  expect_mirror_symmetric(Eno2{});
  expect_mirror_symmetric(Eno3{});
  expect_mirror_symmetric(Muscl<Koren>{1.0 / 3});
  expect_mirror_symmetric(Muscl<VanAlbada>{});
  for (const WeightsEntry& entry : weights_registry) {
    with_weights(entry.kind, [](auto w) {
      expect_mirror_symmetric(Weno3<w()>{});
      expect_mirror_symmetric(Weno5<w()>{});
    });
  }
}

TEST(UpwindStencils, EnoIgnoresRoundOffAtASymmetricExtremum) {
  for (const double error : {-1e-13, 1e-13}) {
    const Five d{2, 1, -1 + error, -2};
    EXPECT_NEAR(Eno2{}(d, 0.0).upper, 0, 1e-12);
    EXPECT_NEAR(Eno3{}(d, 0.0).upper, -1.0 / 6, 1e-12);
  }
}

TEST(Weights, ShutOutStencilsThatCrossAJumpOfAnySize) {
  for (const WeightsEntry& entry : weights_registry) {
    for (const double jump : {1.0, 1e10, 1e50}) {
      const auto weights = with_weights(entry.kind, [&](auto w) {
        return normalised(alphas<w()>(indicators(Five{0, 0, jump, 0}, 1e-6), {0.1, 0.6, 0.3}));
      });
      EXPECT_NEAR(weights[0], entry.kind == Weights::linear ? 0.1 : 1, 1e-9)
          << entry.name << " at " << jump;
    }
  }
}

TEST(Weights, IndicatorsAreJiangAndShus) {
  const Triple<double> beta = indicators(Five::of(1, 4, 2, 8, 3), 0.0).beta;
  EXPECT_DOUBLE_EQ(beta[0],
                   13.0 / 12 * square(1 - 2 * 4 + 2.0) + 0.25 * square(1 - 4 * 4 + 3 * 2.0));
  EXPECT_DOUBLE_EQ(beta[1], 13.0 / 12 * square(4 - 2 * 2 + 8.0) + 0.25 * square(4 - 8.0));
  EXPECT_DOUBLE_EQ(beta[2],
                   13.0 / 12 * square(2 - 2 * 8 + 3.0) + 0.25 * square(3 * 2 - 4 * 8 + 3.0));
}

template <class Limiter>
void expect_in_swebys_region() {
  Random random(2);
  const auto psi = [](double r, double kappa) {
    return 2 * Muscl<Limiter>{kappa}(Five{0, 1, r, 0}, 0.0).upper;
  };
  for (int i = 0; i < 500; ++i) {
    const double r = random.magnitude(2);
    const double kappa = random.between(-1, 1);
    EXPECT_EQ(psi(-r, kappa), 0);
    EXPECT_GE(psi(r, kappa), min(r, 1) - 1e-14);
    EXPECT_LE(psi(r, kappa), max(min(2 * r, 1), min(r, 2)) + 1e-14);
  }
}

TEST(Limiters, LieInSwebysSecondOrderRegion) {
  expect_in_swebys_region<Minmod>();
  expect_in_swebys_region<VanLeerLimiter>();
  expect_in_swebys_region<MonotonisedCentral>();
  expect_in_swebys_region<Superbee>();
  expect_in_swebys_region<VanAlbada>();
  expect_in_swebys_region<Koren>();
}

TEST(CentralStencils, HaveThePublishedIdealWeights) {
  EXPECT_DOUBLE_EQ(CentralStencils::compact().ideal[1], 43.0 / 46);
  EXPECT_DOUBLE_EQ(CentralStencils::explicit_closure().ideal[0], 3.0 / 16);
}

TEST(TensorStencils, IndicatorOfAProductIsItsIntegral) {
  // u = x y^2: the means of u_x^2, u_y^2 and u_yy^2 over the cell are 1/80, 4/144 and 4/12.
  TensorStencils<2, double>::Neighbourhood u{};
  for (std::size_t k = 0; k < u.size(); ++k) {
    const double y = digit(k, 5, 1) - 2;
    u[k] = (digit(k, 5, 0) - 2) * mean_of_power(2, 0, y - 0.5, y + 0.5);
  }
  for (const double beta : TensorStencils<2, double>::indicators(u, 1).beta) {
    EXPECT_NEAR(beta - 1, 1.0 / 80 + 4.0 / 144 + 4.0 / 12, 1e-14);
  }
}

template <int Degree>
void expect_polynomials_kept() {
  std::array<CellProfile<double>, 5> cells{};
  for (int j = 0; j < 5; ++j) {
    const double x = j + 0.3;
    const double mean = mean_of_power(Degree, 0, x - 0.5, x + 0.5);
    cells[j] = {mean, mean_of_power(Degree, 0, x, x + 0.5) - mean, std::pow(x, Degree) - mean};
  }
  EXPECT_NEAR(hierarchically_limited<Degree>(cells).moment, cells[2].moment, 1e-11);
  EXPECT_NEAR(hierarchically_limited<Degree>(cells).correction, cells[2].correction, 1e-11);
}

TEST(HierarchicalLimiter, KeepsPolynomialsAndFlattensACellBesideAJump) {
  expect_polynomials_kept<2>();
  expect_polynomials_kept<4>();
  const auto limited = hierarchically_limited<2, double>(
      {{{0, 0, 0}, {0, 0, 0}, {0, 0.1, -0.04}, {1, 0.1, 0.04}, {1, 0, 0}}});
  EXPECT_EQ(limited.moment, 0);
  EXPECT_EQ(limited.correction, 0);
}

}  // namespace
}  // namespace machstem
