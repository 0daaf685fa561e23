// The files that come with the program, in a build tree or an installation that may have moved.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace machstem {

/// The folder of the shared library, which is where plugins are too.
std::filesystem::path library_folder();

/// "cases", "catalyst" or "python".
std::filesystem::path resource_folder(std::string_view name);

/// The sorted names, without `extension`, of the files in a resource folder that have it.
std::vector<std::string> bundled_names(std::string_view folder, std::string_view extension);

}  // namespace machstem
