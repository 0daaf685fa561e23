// A case as a list of keys and values, and how restarts have changed that list.
#pragma once

#include <map>
#include <string>

#include "machstem/casefile/case.hpp"

namespace machstem {

/// By dotted key, as in "body.wing.angle".
using Settings = std::map<std::string, std::string>;

/// From what `resolved_toml` of any release has written.
Settings settings_in(const std::string& resolved);

/// What differs in `spec` from the resolved case that ran up to this time and step.
SettingChanges changes_from(const std::string& resolved, const Case& spec, double time,
                            std::int64_t step);

/// "scheme.name changes from "ccrweno" to "weno5" at t = 0.1"
std::string describe(const SettingChange& change);

/// The scheme that took a step.
std::string scheme_of_step(const Case& spec, std::int64_t step);

/// Whether a restart after this step has changed the key, or a definition that `formula` uses.
bool is_redefined(const Case& spec, std::int64_t step, const std::string& key,
                  const std::optional<Formula>& formula = {});

}  // namespace machstem
