#include "machstem/formulas/draws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

constexpr std::string_view draw_prefix = "_random_draw_";

std::uint64_t mixed_text(std::uint64_t hash, std::string_view text) {
  for (const unsigned char c : text) hash = mixed(hash, c);
  return hash;
}

/// A place on a face belongs to the cell above it.
std::int64_t cell_holding(const Mesh& mesh, int d, double x) {
  constexpr double round_off = 1e-9;
  if (mesh.uniform(d) || x < mesh.lower[d] || x >= mesh.upper[d]) {
    return std::llround(
        std::floor((x - mesh.lower[d]) / mesh.length(d) * mesh.cells[d] + round_off));
  }
  return std::ranges::upper_bound(mesh.edges[d], x) - mesh.edges[d].begin() - 1;
}

}  // namespace

// One round of SplitMix64 (Steele, Lea and Flood 2014).
std::uint64_t mixed(std::uint64_t hash, std::uint64_t value) {
  std::uint64_t z = hash + (value + 1) * 0x9E3779B97F4A7C15ULL;
  z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9ULL;
  z = (z ^ (z >> 27U)) * 0x94D049BB133111EBULL;
  return z ^ (z >> 31U);
}

std::uint64_t stream_of(const Scope& scope, std::string_view name) {
  return mixed_text(mixed(0, scope.seed.value_or(0)), name);
}

double unit_number(std::uint64_t hash) { return std::ldexp(static_cast<double>(hash >> 11U), -53); }

// A side may be named in three ways, and has cells of its own, so its name is left out.
std::string draw_name(const Formula& formula, int use) {
  std::string key = lowercase(formula.key);
  if (key.starts_with("boundary.")) key = "boundary" + key.substr(key.rfind('.'));
  return fmt::format("{}{:x}", draw_prefix, mixed(mixed_text(0, key), use));
}

bool is_draw(std::string_view name) { return name.starts_with(draw_prefix); }

Draw::Draw(const Scope& scope, std::string_view name)
    : mesh_(scope.mesh), stream_(stream_of(scope, name)) {}

double Draw::at(const Vector& place) const {
  std::uint64_t hash = stream_;
  for (int d = 0; d < mesh_.dimensions; ++d) hash = mixed(hash, cell_holding(mesh_, d, place[d]));
  return unit_number(hash);
}

}  // namespace machstem
