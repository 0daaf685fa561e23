#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "machstem/cli/commands.hpp"
#include "machstem/files/resources.hpp"
#include "machstem/output/catalyst.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/run/user_law.hpp"

namespace machstem {
namespace {

void print_choices(std::string_view heading, const Choices& choices) {
  std::size_t width = 0;
  for (const Choice& choice : choices) width = std::max(width, choice.name.size());
  say(heading);
  for (const Choice& choice : choices) {
    say(fmt::format("  {:{}}  {}", choice.name, width, choice.summary));
  }
  say("");
}

Choices bundled_cases(const Catalog& catalog) {
  Choices cases;
  for (const std::string& name : bundled_names("cases", ".toml")) {
    const std::filesystem::path path = resource_folder("cases") / (name + ".toml");
    try {
      const Case spec = read_case({path, load_case_file(path), {}}, catalog);
      cases.push_back({name, fmt::format("{} ({} cells)", spec.title,
                                         format_extents(spec.mesh.cells, spec.mesh.dimensions))});
    } catch (const Error&) {
      cases.push_back({name, fmt::format("has a mistake, which 'machstem check {}' shows", name)});
    }
  }
  return cases;
}

Choices described_keys(const Catalog& catalog) {
  Choices keys;
  for (const KeyHelp& help : case_keys(catalog)) {
    const std::string fallback = help.fallback.empty() ? "" : "; default: " + help.fallback;
    keys.push_back({help.key, fmt::format("{} ({}{})", help.summary, help.type, fallback)});
  }
  return keys;
}

ExitStatus list_everything(std::span<const UserLaw> laws) {
  const Catalog catalog = catalog_with(laws);
  print_choices("Bundled cases", bundled_cases(catalog));
  for (const auto& [key, choices] : catalog.choices) print_choices("Values of " + key, choices);
  say(fmt::format("Bundled values of catalyst.script\n  {}\n",
                  fmt::join(bundled_pipelines(), ", ")));
  print_choices("Case keys", described_keys(catalog));
  return ExitStatus::done;
}

}  // namespace

Action list_command(Options& /*options*/) { return list_everything; }

}  // namespace machstem
