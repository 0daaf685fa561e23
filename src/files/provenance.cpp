#include "machstem/files/provenance.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "machstem/casefile/reader.hpp"
#include "machstem/casefile/settings.hpp"
#include "machstem/files/build_info.hpp"

namespace machstem {

Provenance::Provenance(const Case& spec, const State& state)
    : state_(state),
      title_(spec.title),
      scheme_(scheme_of_step(spec, state.step)),
      case_text_(resolved_toml(spec)),
      changes_(spec.changes.empty() ? "" : changes_as_json(spec.changes)) {}

std::int64_t Provenance::bytes() const {
  return std::ssize(title_) + std::ssize(case_text_) + std::ssize(changes_);
}

void Provenance::write(Hdf5Writer& file) const {
  file.set_integer("format_version", format_version);
  file.set_text("program_version", std::string(program_version()));
  file.set_real("time", state_.time);
  file.set_integer("step", state_.step);
  file.set_text("title", title_);
  file.set_text("scheme", scheme_);
  file.set_text("case", case_text_);
  if (!changes_.empty()) file.set_text("changes", changes_);
}

std::string changes_as_json(const SettingChanges& changes) {
  auto list = nlohmann::ordered_json::array();
  for (const auto& [time, step, key, from, to] : changes)
    list.push_back({{"time", time}, {"step", step}, {"key", key}, {"from", from}, {"to", to}});
  return list.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
}

SettingChanges stored_changes(const Hdf5Reader& file) {
  SettingChanges changes;
  if (!file.has_attribute("changes")) return changes;
  try {
    for (const auto& change : nlohmann::ordered_json::parse(file.text("changes"))) {
      changes.push_back({change.at("time"), change.at("step"), change.at("key"), change.at("from"),
                         change.at("to")});
    }
  } catch (const nlohmann::ordered_json::exception&) {
    throw unreadable("its attribute \"changes\" is damaged");
  }
  return changes;
}

void require_known_format(const Hdf5Reader& file) {
  const std::int64_t version = file.integer("format_version");
  if (version == format_version) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("it has format version {}, and Machstem {} reads version {}", version,
                          program_version(), format_version));
}

}  // namespace machstem
