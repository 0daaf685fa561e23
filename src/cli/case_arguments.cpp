#include "machstem/cli/case_arguments.hpp"

#include <fmt/format.h>

#include "machstem/core/collective.hpp"
#include "machstem/files/files.hpp"
#include "machstem/files/resources.hpp"
#include "machstem/run/user_law.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

namespace fs = std::filesystem;

Error no_such_case(const std::string& name) {
  std::vector<std::string> known = bundled_names("cases", ".toml");
  const fs::path folder = fs::path(name).parent_path();
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, missing)) {
    if (entry.path().extension() == ".toml") known.push_back(folder / entry.path().filename());
  }
  const std::optional<std::string> nearest = nearest_name(name, known);
  return {ExitStatus::bad_input,
          fmt::format("'{}' is neither a case file nor a bundled case; {}", name,
                      nearest ? fmt::format("did you mean '{}'?", *nearest)
                              : "'machstem list' shows the bundled ones")};
}

/// A folder named like a bundled case is most likely that case's output, and is passed over.
fs::path find_case(const std::string& name) {
  const fs::path bundled = resource_folder("cases");
  for (const fs::path& path : {fs::path(name), fs::path(name + ".toml"),
                               bundled / (lowercase(name) + ".toml"), bundled / lowercase(name)}) {
    std::error_code missing;
    if (exists(path, missing) && !is_directory(path, missing)) return path;
  }
  throw no_such_case(name);
}

}  // namespace

void CaseArguments::declare(Options& options) {
  options.add("CASE", name, "A case file, or the name of a bundled case");
  options.add_repeated("--set", overrides, "KEY=VALUE: change a key, as in grid.cells=[200,50]");
}

CaseSource CaseArguments::source() const {
  std::string path;
  std::string bytes;
  on_root(MPI_COMM_WORLD, [&] {
    path = find_case(name);
    bytes = load_case_file(path);
  });
  broadcast(MPI_COMM_WORLD, path);
  broadcast(MPI_COMM_WORLD, bytes);
  return {path, bytes, overrides};
}

Case CaseArguments::read(std::span<const UserLaw> laws) const {
  return read_case(source(), catalog_with(laws));
}

}  // namespace machstem
