// From the text of a case file to a Case, and back.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "machstem/casefile/case.hpp"
#include "machstem/core/choice.hpp"

namespace machstem {

/// Reports a mistake in a dotted key; the reader adds the file and the line.
using Complain = std::function<void(const std::string& key, const std::string& message)>;

/// What the reader cannot know by itself, because it is defined further up.
struct Catalog {
  /// The values of the keys that registries define: "scheme.name", "scheme.flux", ...
  std::map<std::string, Choices> choices;
  /// Fills in the scheme's defaults, and complains of keys that do not apply to it.
  std::function<void(Case&, const Complain&)> configure_scheme;
  /// Users' own laws by `equations.kind`: their variables in a given number of dimensions.
  std::map<std::string, std::function<Variables(int)>> laws;
};

struct CaseSource {
  std::filesystem::path path;  ///< named in messages; relative paths in the case start beside it
  std::string bytes;           ///< as the editor saved them
  std::vector<std::string> overrides;  ///< KEY=VALUE
};

/// Reads the bytes of a case file. Throws an Error if it is unreadable or too large.
std::string load_case_file(const std::filesystem::path& path);

/// Throws one Error that lists every mistake. Touches no file and no other rank.
Case read_case(const CaseSource& source, const Catalog& catalog);

/// TOML with every default written out, which reads back to the same Case.
std::string resolved_toml(const Case& problem);

/// A case key, as `machstem list` and the reference describe it.
struct KeyHelp {
  std::string key, type, fallback, summary;
};
std::vector<KeyHelp> case_keys(const Catalog& catalog);

}  // namespace machstem
