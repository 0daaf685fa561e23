#include "machstem/files/provenance.hpp"

#include <fmt/format.h>

#include "machstem/casefile/reader.hpp"
#include "machstem/files/build_info.hpp"

namespace machstem {

Provenance::Provenance(const Case& spec)
    : title_(spec.title), scheme_(spec.scheme.name), case_text_(resolved_toml(spec)) {}

std::int64_t Provenance::bytes() const { return std::ssize(title_) + std::ssize(case_text_); }

void Provenance::write(Hdf5Writer& file, const State& state) const {
  file.set_integer("format_version", format_version);
  file.set_text("program_version", std::string(program_version()));
  file.set_real("time", state.time);
  file.set_integer("step", state.step);
  file.set_text("title", title_);
  file.set_text("scheme", scheme_);
  file.set_text("case", case_text_);
}

void require_known_format(const Hdf5Reader& file) {
  const std::int64_t version = file.integer("format_version");
  if (version == format_version) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("it has format version {}, and Machstem {} reads version {}", version,
                          program_version(), format_version));
}

}  // namespace machstem
