// The attributes by which snapshots and checkpoints say what they hold and what made them.
#pragma once

#include <string>

#include "machstem/casefile/case.hpp"
#include "machstem/files/hdf5.hpp"
#include "machstem/problem/state.hpp"

namespace machstem {

inline constexpr std::int64_t format_version = 1;

class Provenance {
 public:
  Provenance(const Case& spec, const State& state);

  [[nodiscard]] std::int64_t bytes() const;
  void write(Hdf5Writer& file) const;

 private:
  const State& state_;
  std::string title_, scheme_, case_text_, changes_;
};

/// A list of objects, as summary.json and the attribute `changes` hold it.
std::string changes_as_json(const SettingChanges& changes);
/// None if the file has no such attribute.
SettingChanges stored_changes(const Hdf5Reader& file);

/// Throws an Error with ExitStatus::bad_input if the file's format is not the one known here.
void require_known_format(const Hdf5Reader& file);

}  // namespace machstem
