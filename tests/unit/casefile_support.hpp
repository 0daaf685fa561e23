// What the tests of the case reader share.
#pragma once

#include <gmock/gmock.h>

#include "machstem/casefile/reader.hpp"

namespace machstem::test {

inline const std::string tube = R"(title = "Tube"
[grid]
cells = [200]
[initial.riemann]
left = { rho = 1, p = 1 }
right = { rho = 0.125, p = 0.1 }
[time]
end = 0.2
)";

inline std::filesystem::path source_root() { return MACHSTEM_SOURCE_DIR; }

/// Two schemes and a user's law, so that these tests do not change with the real registries.
inline Catalog small_catalog() {
  Catalog catalog;
  catalog.choices["scheme.name"] = {{"ccrweno", ""}, {"weno5", ""}};
  catalog.choices["scheme.flux"] = {{"hllc", ""}, {"roe", ""}};
  catalog.laws["shallow-water"] = [](int) {
    return Variables{{"H", "Hu"}, {"H", "u"}, {0}, {1, -1, -1}};
  };
  catalog.configure_scheme = [](Case& spec, const Complain& complain) {
    if (spec.scheme.flux && spec.scheme.name != "weno5") complain("scheme.flux", "does not apply");
    if (!spec.time.cfl && !spec.time.dt && !spec.time.mesh_ratio) spec.time.cfl = 0.4;
  };
  return catalog;
}

inline Case case_from(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return read_case({"/cases/a.toml", text, overrides}, small_catalog());
}

/// The message that refuses the case; empty if there is none.
inline std::string refusal(const std::string& text,
                           const std::vector<std::string>& overrides = {}) {
  try {
    case_from(text, overrides);
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), ExitStatus::bad_input);
    return error.what();
  }
  return {};
}

inline std::string replaced(std::string text, const std::string& old, const std::string& with) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += with.size()) {
    text.replace(at, old.size(), with);
  }
  return text;
}

}  // namespace machstem::test
