#include "machstem/files/resources.hpp"

#include <dlfcn.h>

#include <algorithm>

namespace machstem {

std::filesystem::path library_folder() {
  static const char anchor = 0;
  Dl_info library{};
  ::dladdr(&anchor, &library);
  std::error_code unknown;
  const auto folder = std::filesystem::canonical(library.dli_fname, unknown).parent_path();
  const bool is_variant = folder.parent_path().filename() == "glibc-hwcaps";
  return is_variant ? folder.parent_path().parent_path() : folder;
}

std::filesystem::path resource_folder(std::string_view name) {
  std::error_code unknown;
  std::filesystem::path data = library_folder() / "share/machstem";  // as in a build tree
  if (!exists(data, unknown)) data = library_folder() / MACHSTEM_DATA_FROM_LIBRARY;
  return weakly_canonical(data / name, unknown);
}

std::vector<std::string> bundled_names(std::string_view folder, std::string_view extension) {
  std::vector<std::string> names;
  std::error_code missing;
  for (const auto& entry : std::filesystem::directory_iterator(resource_folder(folder), missing)) {
    if (entry.path().extension() == extension) names.push_back(entry.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace machstem
