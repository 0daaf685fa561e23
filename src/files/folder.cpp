#include "machstem/files/folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <span>
#include <sstream>
#include <thread>
#include <utility>

#include "machstem/casefile/settings.hpp"
#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

namespace fs = std::filesystem;
using FileNames = std::vector<std::string>;

constexpr std::string_view case_file_mark = "# The case as Machstem resolved it.";

/// The results with fixed names. An index comes first, so that it never outlives what it names.
constexpr std::array result_files{xdmf_file,
                                  walls_xdmf_file,
                                  averages_xdmf_file,
                                  maps_xdmf_file,
                                  mapped_walls_xdmf_file,
                                  maps_file,
                                  mapped_walls_file,
                                  summary_file,
                                  history_file,
                                  probes_file,
                                  forces_file,
                                  averages_file,
                                  averaged_velocity_file,
                                  solution_file,
                                  shocks_file,
                                  postprocessed_table_file,
                                  postprocessed_snapshot_file};
/// A run that goes on keeps a part of these.
constexpr std::array continued_files{case_file, history_file, probes_file, forces_file};

bool is_foreign_case(const fs::path& file) {
  std::string first_line;
  return std::getline(std::ifstream(file), first_line) && !first_line.starts_with(case_file_mark);
}

FileNames present_in(const fs::path& folder, std::span<const std::string_view> names) {
  FileNames present;
  for (const std::string_view name : names) {
    if (fs::exists(folder / name)) present.emplace_back(name);
  }
  return present;
}

void add_numbered(FileNames& names, const fs::path& folder, const NumberedFiles& files,
                  std::int64_t first) {
  for (const std::int64_t number : files.numbers_in(folder)) {
    if (number >= first) names.push_back(files.name(number));
  }
}

/// A folder of that name may be the user's, and hold scripts.
void add_extracts(FileNames& names, const fs::path& folder) {
  if (!fs::exists(folder / case_file) || !fs::is_directory(folder / catalyst_folder)) return;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder / catalyst_folder)) {
    if (entry.path().extension() != ".py")
      names.push_back(catalyst_folder / entry.path().filename());
  }
}

/// Those of the bodies that forces.csv names; any other is the user's.
void add_surfaces(FileNames& names, const fs::path& folder) {
  std::string header;
  std::getline(std::ifstream(folder / forces_file), header);
  std::istringstream columns(header);
  for (std::string column; std::getline(columns, column, ',');) {
    if (!column.ends_with("_x") || column.find('/') != std::string::npos) continue;
    const std::string name =
        fmt::format("{}{}.csv", surface_prefix, column.substr(0, column.size() - 2));
    if (fs::exists(folder / name)) names.push_back(name);
  }
}

/// Those that the recorded case names.
void add_views(FileNames& names, const fs::path& folder) {
  std::ifstream file(folder / case_file);
  const std::string_view table = "view.";
  const std::string_view ending = ".fields";
  for (const auto& [key, value] : settings_in({std::istreambuf_iterator<char>(file), {}})) {
    if (!key.starts_with(table) || !key.ends_with(ending) || key.find('/') != key.npos) continue;
    const std::string view = key.substr(table.size(), key.size() - table.size() - ending.size());
    for (const char* kind : {"xdmf", "h5"}) {
      const std::string name = fmt::format("{}{}.{}", view_prefix, view, kind);
      if (fs::exists(folder / name)) names.push_back(name);
    }
  }
}

FileNames results_in(const fs::path& folder) {
  FileNames names = present_in(folder, result_files);
  add_surfaces(names, folder);
  add_views(names, folder);
  add_extracts(names, folder);
  for (const NumberedFiles& files : frame_files) add_numbered(names, folder, files, 0);
  add_numbered(names, folder, checkpoint_files, 0);
  return names;
}

/// A killed run leaves its temporary file, and MPI-IO's lock files named after it.
void remove_partial_files(const fs::path& folder) {
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    const auto ours = [&](std::string_view start) { return name.starts_with(start); };
    if (name.find(partial_suffix) != std::string::npos &&
        (std::ranges::any_of(result_files, ours) || ours(case_file) || ours(surface_prefix) ||
         ours(view_prefix) || std::ranges::any_of(frame_files, ours, &NumberedFiles::prefix) ||
         ours(checkpoint_files.prefix))) {
      fs::remove(entry.path());
    }
  }
}

fs::path unused_subfolder(const fs::path& folder) {
  for (int n = 1;; ++n) {
    fs::path aside = folder / fmt::format("superseded_{}", n);
    if (!fs::exists(aside)) return aside;
  }
}

std::string move_aside(const fs::path& folder, const FileNames& names) {
  remove_partial_files(folder);
  if (names.empty()) return {};
  const fs::path aside = unused_subfolder(folder);
  for (const std::string& name : names) {
    fs::create_directories((aside / name).parent_path());
    fs::rename(folder / name, aside / name);
  }
  for (const std::string& name : present_in(folder, continued_files)) {
    fs::copy_file(folder / name, aside / name);
  }
  return aside;
}

/// On a disk of each node's own, MPI-IO would hang, or leave a part of each file on each node.
void require_one_folder(MPI_Comm comm, const fs::path& folder) {
  const PendingFile probe(comm, folder / summary_file);
  on_root(comm, [&] { probe.open().sync(); });
  collectively(comm, [&] {
    // NFS may remember for a moment what the folder held before.
    for (int tries = 0; tries < 20; ++tries) {
      if (fs::exists(probe.temporary())) return;
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    throw write_error(folder, fmt::format("rank {} does not see the files that rank 0 makes there; "
                                          "name a folder on a shared file system with --out",
                                          rank_in(comm)));
  });
}

}  // namespace

std::string set_aside_copy(const fs::path& file, std::span<const std::string_view> companions) {
  const fs::path aside = unused_subfolder(file.parent_path());
  fs::create_directory(aside);
  fs::copy_file(file, aside / file.filename());
  for (const std::string& name : present_in(file.parent_path(), companions))
    fs::copy_file(file.parent_path() / name, aside / name);
  return aside;
}

std::string NumberedFiles::name(std::int64_t number) const {
  return fmt::format("{}{:0{}}.h5", prefix, number, digits);
}

std::vector<std::int64_t> NumberedFiles::numbers_in(const fs::path& folder) const {
  std::vector<std::int64_t> numbers;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string file = entry.path().filename();
    if (!file.starts_with(prefix)) continue;
    std::int64_t number = 0;
    std::from_chars(file.data() + prefix.size(), file.data() + file.size(), number);
    if (name(number) == file) numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

RunFolder::RunFolder(MPI_Comm comm, fs::path path) : comm_(comm), path_(std::move(path)) {
  collectively(comm, [&] {
    std::error_code fault;
    fs::create_directories(path_, fault);
    if (!fault && ::access(path_.c_str(), R_OK | W_OK | X_OK) != 0) {
      fault.assign(errno, std::generic_category());
    }
    if (fault) {
      throw write_error(path_, fault.message() + "; name a folder you can write with --out");
    }
  });
  on_root(comm, [&] {
    lock_ = std::make_unique<FolderLock>(path_);
    if (!is_foreign_case(path_ / case_file)) return;
    throw Error(ExitStatus::bad_input,
                fmt::format("the run would replace your own {}; name another folder with --out",
                            (path_ / case_file).string()));
  });
  require_one_folder(comm, path_);
}

void RunFolder::write_case(const std::string& toml) const {
  replace_file(comm_, path_ / case_file, fmt::format("{}\n{}", case_file_mark, toml));
}

void RunFolder::require_no_results() const {
  on_root(comm_, [&] {
    if (results_in(path_).empty()) return;
    throw Error(ExitStatus::bad_input,
                fmt::format("{} already holds results: add --overwrite to replace them or "
                            "--restart to continue them, or name another folder with --out",
                            path_.string()));
  });
}

void RunFolder::remove_results() const {
  on_root(comm_, [&] {
    for (const std::string& name : results_in(path_)) fs::remove_all(path_ / name);
    remove_partial_files(path_);
  });
}

std::string RunFolder::set_aside_after(std::int64_t step, std::int64_t snapshots) const {
  std::string aside;
  on_root(comm_, [&] {
    FileNames later;
    for (const NumberedFiles& files : frame_files) add_numbered(later, path_, files, snapshots);
    add_numbered(later, path_, checkpoint_files, step + 1);
    aside = move_aside(path_, later);
    fs::remove(path_ / summary_file);
  });
  return aside;
}

std::string RunFolder::set_aside_results() const {
  std::string aside;
  on_root(comm_, [&] { aside = move_aside(path_, results_in(path_)); });
  return aside;
}

}  // namespace machstem
