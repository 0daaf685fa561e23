#include <cmath>
#include <numbers>

#include "casefile_support.hpp"

namespace machstem::test {
namespace {

using testing::HasSubstr;

double value_of_formula(const std::string& formula, double x = 0) {
  const Case spec = case_from(tube + "[source]\nrho = '''" + formula + "'''");
  double value = 0;
  Evaluator(spec.scope, {spec.source.terms[0]}).evaluate({x, 0, 0}, 0, {}, {&value, 1});
  return value;
}

TEST(Formula, FollowsOrdinaryArithmetic) {
  EXPECT_EQ(value_of_formula("pi"), std::numbers::pi);
  EXPECT_EQ(value_of_formula("x**2", 3), 9);
  EXPECT_EQ(value_of_formula("-x^2", 3), -9);
  EXPECT_EQ(value_of_formula("2^-x", 2), 0.25);
  EXPECT_EQ(value_of_formula("2^3^2"), 512);
  EXPECT_EQ(value_of_formula("1/2 + .25 + 1."), 1.75);
  EXPECT_EQ(value_of_formula("mod(x, 10)", -3), 7);
  EXPECT_EQ(value_of_formula("log(exp(x))", 1), 1);
  EXPECT_EQ(value_of_formula("SQRT (\n X ) * Gamma", 4), 2.8);
  EXPECT_EQ(value_of_formula("0 < x && x < 1 ? max(x, 0.75) : -1", 0.5), 0.75);
  EXPECT_EQ(value_of_formula("0.5 && 2"), 1);
  EXPECT_EQ(value_of_formula("dx"), 1.0 / 200);
  EXPECT_TRUE(std::isnan(value_of_formula("sqrt(x)", -1)));
}

TEST(Formula, DefinitionsMayComeInAnyOrderAndUseTheState) {
  const Scope scope{
      {{"c", 2}},
      {{"a", {"b*rho + k", ""}}, {"b", {"y + t", ""}}, {"k", {"c^3", ""}}, {"idle", {"z", ""}}}};
  Evaluator first(scope, {{"a", ""}, {"b - k", ""}, {"-1.5", ""}}, {"p", "rho"});
  const Evaluator moved = std::move(first);
  std::array<double, 3> results{};
  moved.evaluate({0, 3, 0}, 4, std::array{0.0, 10.0}, results);
  EXPECT_THAT(results, testing::ElementsAre(78, -1, -1.5));
  EXPECT_TRUE(moved.uses("t"));
  EXPECT_TRUE(moved.uses("rho"));
  EXPECT_FALSE(moved.uses("p"));
  EXPECT_FALSE(moved.uses("z"));
}

TEST(Formula, AnExactSpellingWinsOverAnotherLetterCase) {
  const Case spec =
      case_from(tube + "[define]\nR = 2\nr = 3\nT = 5\n", {"time.end=R*r*T", "define.R=7"});
  EXPECT_EQ(spec.time.end, 105);
}

TEST(Formula, SlipsAreNamed) {
  const std::vector<std::pair<std::string, std::string>> slips{
      {"1,5", "decimals with a point"},
      {"2*(1,5)", "decimals with a point"},
      {"sin(0,5)", "decimals with a point"},
      {"x = 0.5 ? 1 : 2", "compare with '=='"},
      {"0 < x < 0.5", "a < x && x < b"},
      {"2x", "* is missing between '2' and 'x'"},
      {"x > 0 and x < 1", "&&"},
      {"sqr(x)", "did you mean 'sqrt'?"},
      {"_pi", "did you mean 'pi'?"},
      {"(x", "has no ')'"},
      {"x)", "has no '('"},
      {"x +", "ends too early"},
      {"x * / 2", "'/' is out of place"},
      {"x > 0 ? 1", "condition ? a : b"},
      {"2*π", "'π' has no meaning"},
      {"1/0", "no finite value"},
      {"1e999", "beyond the range"},
      {" ", "empty"},
      {std::string(101, '(') + "x" + std::string(101, ')'), "limit of 100"},
      {"x" + std::string(8000, ' '), "limit of 8000"}};
  for (const auto& [formula, cause] : slips) {
    EXPECT_THAT(
        refusal(tube + "[source]\nrho = '" + formula + "'"),
        testing::AllOf(testing::StartsWith("/cases/a.toml:10: source.rho: "), HasSubstr(cause)));
  }
}

TEST(Formula, ACycleIsReportedOnce) {
  EXPECT_EQ(refusal(tube + "[define]\na = 'b + 1'\nb = 'c'\nc = '2*a'\n[source]\nrho = 'b'"),
            "/cases/a.toml:10: define.a: circular definition: a -> b -> c -> a");
}

TEST(Formula, UsesOnlyWhatHasAValueInItsPlace) {
  EXPECT_THAT(refusal(tube, {"define.a=2*x", "time.end=a"}), HasSubstr("depends on 'x'"));
  EXPECT_THAT(refusal(tube, {"grid.upper=100*dx"}), HasSubstr("depends on 'dx'"));
  EXPECT_THAT(refusal(tube, {"exact.rho=1", "exact.p=rho^gamma"}), HasSubstr("depends on 'rho'"));
  EXPECT_THAT(refusal(tube, {"define.x=1"}), HasSubstr("already use this name"));
  EXPECT_EQ(case_from(tube, {"time.dt=dx/2"}).time.dt, 0.0025);
}

}  // namespace
}  // namespace machstem::test
