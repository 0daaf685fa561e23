// The [noise] table.
#include <fmt/format.h>

#include "machstem/casefile/keys.hpp"
#include "machstem/casefile/reading.hpp"
#include "machstem/formulas/draws.hpp"
#include "machstem/formulas/noise.hpp"
#include "machstem/text/limits.hpp"

namespace machstem::casefile {
namespace {

void read_modes(Reading& in, const Node& node, NoiseBand& band) {
  if (node.kind != Node::Kind::list || node.children.size() != 2)
    return in.mistakes.add(node, fmt::format("expected {}", describe(Type::range)));
  const auto lowest = in.number(node.children[0], Type::non_negative);
  const auto highest = in.number(node.children[1], Type::positive);
  if (!lowest || !highest) return;
  if (*lowest > *highest)
    return in.mistakes.add(node, fmt::format("expected {}", describe(Type::range)));
  band.lowest = *lowest;
  band.highest = *highest;
}

NoiseBand read_band(Reading& in, const Node& table) {
  NoiseBand band;
  std::fill_n(band.directions.begin(), in.spec.mesh.dimensions, true);
  if (const Node* directions = table.find("directions"))
    band.directions = read_directions(in, directions);
  if (const Node* modes = in.require(table, "modes")) read_modes(in, *modes, band);
  if (const Node* rms = table.find("rms"))
    band.rms = in.number(*rms, Type::non_negative).value_or(0);
  if (const Node* slope = table.find("slope")) {
    constexpr double steepest = 20;
    band.slope = in.number(*slope).value_or(0);
    if (std::abs(band.slope) > steepest)
      in.mistakes.add(*slope, fmt::format("expected a slope from -{0} to {0}", steepest));
  }
  return band;
}

}  // namespace

void read_noise_names(Reading& in, const Node& root) {
  const Node* table = root.find("noise");
  if (table == nullptr) return;
  if (table->kind != Node::Kind::table || table->children.size() > max_noises) {
    in.mistakes.add(*table,
                    fmt::format("expected at most {} tables such as [noise.ripple]", max_noises));
    in.mistakes.throw_if_any();  // every formula that uses one would be blamed too
  }
  for (const Node& node : table->children) {
    if (is_free_name(in, node)) in.spec.scope.noises[node.name] = std::make_shared<Noise>();
  }
}

void read_noises(Reading& in, const Node& root) {
  Scope& scope = in.spec.scope;
  if (scope.noises.empty()) return;
  if (const Node* seed = root.nearest("initial").find("seed"))
    scope.seed = in.number(*seed, Type::whole);
  for (auto& [name, noise] : scope.noises) {
    const Node table = in.table(*root.nearest("noise").find(name), names_under("noise.<name>"));
    const NoiseBand band = read_band(in, table);
    if (in.mistakes.any()) continue;
    if (const double modes = modes_round(band, in.spec.mesh); modes > max_noise_modes) {
      in.mistakes.add(table.nearest("modes"),
                      fmt::format("the waves up to {} number about {:.2g}; the limit is {:g}",
                                  band.highest, modes, max_noise_modes));
      continue;
    }
    noise = std::make_shared<Noise>(band, in.spec.mesh, stream_of(scope, name));
    if (noise->modes() == 0)
      in.mistakes.add(table.nearest("modes"), "no wave that fits the domain lies in this band");
  }
}

}  // namespace machstem::casefile
