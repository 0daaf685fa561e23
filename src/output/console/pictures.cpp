#include "machstem/output/console/pictures.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <sstream>
#include <string>
#include <vector>

#include "machstem/files/files.hpp"
#include "machstem/files/resources.hpp"

namespace machstem {
namespace {

/// Runs a program without a shell. Returns its exit status, or -1 if it did not start or finish.
int run_and_wait(std::vector<std::string> words) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  pid_t child = 0;
  if (::posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) != 0) {
    return -1;
  }
  int status = 0;
  while (::waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return -1;
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

std::vector<std::string> python_candidates() {
  if (const char* chosen = std::getenv("MACHSTEM_PYTHON")) return {chosen};
  std::vector<std::string> candidates;
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (!folder.empty()) candidates.push_back(folder + "/python3");
  }
  candidates.emplace_back("/usr/bin/python3");
  return candidates;
}

/// The first python3 on the path is often a private one that lacks the system's packages.
std::string find_python() {
  const std::string probe =
      "import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, ['h5py', "
      "'matplotlib'])))";
  for (const std::string& python : python_candidates()) {
    if (run_and_wait({python, "-c", probe}) == 0) return python;
  }
  throw Error(ExitStatus::bad_input,
              "found no python3 with h5py and matplotlib: install them (on Debian, python3-h5py "
              "and python3-matplotlib), or set MACHSTEM_PYTHON to a Python that has them");
}

ExitStatus run_plot_package(const std::filesystem::path& folder,
                            const std::vector<std::string>& options) {
  const std::string start =
      "import runpy, sys; sys.path[0] = sys.argv.pop(1); "
      "runpy.run_module('machstem_plot', run_name='__main__')";
  const std::string argument = folder.string().starts_with('-') ? "." / folder : folder;
  std::vector<std::string> words{find_python(), "-B", "-c", start, resource_folder("python"),
                                 argument};
  words.insert(words.end(), options.begin(), options.end());
  const int status = run_and_wait(words);
  if (status < 0) throw Error(ExitStatus::io, "Python was killed before it drew the pictures");
  if (status == 0) return ExitStatus::done;
  return status == static_cast<int>(ExitStatus::bad_input) ? ExitStatus::bad_input : ExitStatus::io;
}

}  // namespace

ExitStatus draw_pictures(MPI_Comm comm, const std::filesystem::path& folder,
                         const std::vector<std::string>& options) {
  int status = 0;
  on_root(comm, [&] { status = static_cast<int>(run_plot_package(folder, options)); });
  MPI_Bcast(&status, 1, MPI_INT, 0, comm);
  return static_cast<ExitStatus>(status);
}

}  // namespace machstem
