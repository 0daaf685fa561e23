#include "machstem/casefile/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "machstem/casefile/keys.hpp"
#include "machstem/casefile/reader.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/text/encoding.hpp"

namespace machstem {
namespace {

/// Takes a TOML string from the start of a line, and returns what it holds.
std::string take_quoted(std::string_view& line) {
  std::string text;
  std::size_t at = 1;
  for (; at < line.size() && line[at] != '"'; ++at)
    text += line[at += line[at] == '\\' && at + 1 < line.size() ? 1 : 0];
  line.remove_prefix(std::min(at + 1, line.size()));
  return text;
}

/// The last part of the key may be in quotes, and then hold anything.
std::string take_key(std::string_view& line) {
  std::string key(line.substr(0, line.find_first_of(" \"")));
  line.remove_prefix(key.size());
  if (line.starts_with('"')) key += take_quoted(line);
  line.remove_prefix(std::min(std::string_view(" = ").size(), line.size()));
  return key;
}

/// An older release may not have written out a key that now has this default.
bool is_default(const std::string& key, const std::string& value) {
  const auto declared = std::ranges::find(casefile::declared_keys(), key, &casefile::Key::name);
  return declared != casefile::declared_keys().end() &&
         (value == declared->fallback || value == fmt::format("\"{}\"", declared->fallback));
}

}  // namespace

Settings settings_in(const std::string& resolved) {
  Settings settings;
  std::istringstream lines(resolved);
  std::string table;
  bool needs_name = false;
  for (std::string text; std::getline(lines, text);) {
    std::string_view line = text;
    if (line.empty() || line.starts_with('#')) continue;
    if (line.starts_with('[')) {
      needs_name = line.starts_with("[[");
      line.remove_prefix(needs_name ? 2 : 1);
      table = std::string(line.substr(0, line.find(']'))) + '.';
      continue;
    }
    const std::string key = take_key(line);
    if (std::exchange(needs_name, false)) {
      table += take_quoted(line) + '.';
    } else {
      settings[table + key] = line;
    }
  }
  return settings;
}

SettingChanges changes_from(const std::string& resolved, const Case& spec, double time,
                            std::int64_t step) {
  Settings before = settings_in(resolved);
  Settings now = settings_in(resolved_toml(spec));
  for (const auto& [key, value] : now) before.try_emplace(key, is_default(key, value) ? value : "");
  SettingChanges changes;
  for (const auto& [key, value] : before) {
    if (value != now[key]) changes.push_back({time, step, key, value, now[key]});
  }
  return changes;
}

std::string describe(const SettingChange& change) {
  const auto shown = [](const std::string& value) {
    return value.empty() ? "nothing" : excerpt(value);
  };
  return fmt::format("{} changes from {} to {} at t = {:.9g}", change.key, shown(change.from),
                     shown(change.to), change.time);
}

std::string scheme_of_step(const Case& spec, std::int64_t step) {
  for (const SettingChange& change : spec.changes) {
    std::string_view earlier = change.from;
    if (change.key == "scheme.name" && change.step >= step) return take_quoted(earlier);
  }
  return spec.scheme.name;
}

bool is_redefined(const Case& spec, std::int64_t step, const std::string& key,
                  const std::optional<Formula>& formula) {
  std::set<std::string> keys{key};
  if (formula && !spec.changes.empty()) {
    const Expansion expansion = Vocabulary(spec.scope, state_names(spec)).expand({*formula});
    for (const auto& definition : expansion.definitions) keys.insert("define." + definition.first);
    for (const std::string& input : expansion.inputs) {
      keys.insert("define." + input);
      for (const std::string& key_of_noise : casefile::names_under("noise.<name>"))
        keys.insert(fmt::format("noise.{}.{}", input, key_of_noise));
    }
  }
  return std::ranges::any_of(spec.changes, [&](const SettingChange& change) {
    return change.step == step && keys.contains(change.key);
  });
}

}  // namespace machstem
