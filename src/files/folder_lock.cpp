#include "machstem/files/folder_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <tuple>

#include "machstem/files/files.hpp"

namespace machstem {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds heartbeat_period{2000};
constexpr milliseconds longest_silence = 5 * heartbeat_period;
constexpr milliseconds poll_period{100};

/// Opens the file anew, as NFS needs to see another node's writes. Empty if there is no file.
std::string first_line_of(const std::filesystem::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return line;
}

/// Containers on several nodes may have one name, but not one boot id.
std::string this_node() {
  std::array<char, 256> name{};
  ::gethostname(name.data(), name.size() - 1);
  return fmt::format("{} {} ", name.data(), first_line_of("/proc/sys/kernel/random/boot_id"));
}

enum class LockAnswer { granted, held, unsupported };

/// Unlike flock, fcntl reaches all nodes on GPFS too.
LockAnswer ask_for_lock(int descriptor) {
  struct flock whole_file {};
  whole_file.l_type = F_WRLCK;
  // A run that has just been killed may take a moment to let go.
  for (int tries = 0; tries < 30; ++tries) {
    if (::fcntl(descriptor, F_OFD_SETLK, &whole_file) == 0) return LockAnswer::granted;
    if (errno != EAGAIN && errno != EACCES) return LockAnswer::unsupported;
    std::this_thread::sleep_for(poll_period);
  }
  return LockAnswer::held;
}

bool is_named(int descriptor, const std::filesystem::path& path) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(descriptor, &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

}  // namespace

void close_descriptor(const int* descriptor) { ::close(*descriptor); }

FolderLock::FolderLock(const std::filesystem::path& folder)
    : path_(folder / ".machstem.lock"),
      node_(this_node()),
      signature_(fmt::format("{}{} ", node_, ::getpid())) {
  for (int tries = 0; !try_to_take(); ++tries) {
    if (tries == 3) refuse();
  }
  heartbeat_ = std::thread(&FolderLock::keep_signing, this, release_.get_future());
}

FolderLock::~FolderLock() {
  release_.set_value();
  heartbeat_.join();
  if (is_named(file_.get(), path_)) ::unlink(path_.c_str());
}

/// False if the holder removed the file meanwhile.
bool FolderLock::try_to_take() {
  int descriptor = ::open(path_.c_str(), O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
  const bool found = descriptor < 0 && errno == EEXIST;
  if (found) descriptor = ::open(path_.c_str(), O_RDWR | O_CLOEXEC);
  if (descriptor < 0 && found && errno == ENOENT) return false;
  if (descriptor < 0) throw write_error(path_, std::generic_category().message(errno));
  *file_.receive() = descriptor;

  const LockAnswer answer = ask_for_lock(descriptor);
  if (answer == LockAnswer::held) refuse();
  if (!is_named(descriptor, path_)) return false;
  const bool holder_is_dead =
      answer == LockAnswer::granted && first_line_of(path_).starts_with(node_);
  if (found && !holder_is_dead) return outwait_holder();
  sign(0);
  return true;
}

bool FolderLock::outwait_holder() const {
  const std::string before = first_line_of(path_);
  for (milliseconds waited{}; waited < longest_silence; waited += poll_period) {
    std::this_thread::sleep_for(poll_period);
    const bool changed = first_line_of(path_) != before;
    if (!is_named(file_.get(), path_)) return false;
    if (changed) refuse();
  }
  // Of two runs that have waited side by side, the one that signs last goes on.
  sign(0);
  std::this_thread::sleep_for(heartbeat_period / 2);
  const std::string last = first_line_of(path_);
  if (last != before && !last.starts_with(signature_)) refuse();
  return true;
}

/// A full disk is left for the results to report.
void FolderLock::sign(long beat) const {
  const std::string line = fmt::format("{}{}\n", signature_, beat);
  std::ignore = ::pwrite(file_.get(), line.data(), line.size(), 0);
  ::fdatasync(file_.get());
}

void FolderLock::keep_signing(std::future<void> released) const {
  for (long beat = 1; released.wait_for(heartbeat_period) == std::future_status::timeout; ++beat) {
    const std::string line = first_line_of(path_);
    if (!line.empty() && !line.starts_with(signature_)) {
      // This run was suspended, or its folder removed. Only the main thread may call MPI_Abort.
      std::fprintf(stderr, "machstem: error: another run has taken over %s\n",
                   path_.parent_path().c_str());
      std::_Exit(static_cast<int>(ExitStatus::io));
    }
    sign(beat);
  }
}

void FolderLock::refuse() const {
  const std::string line = first_line_of(path_);
  const std::string where = line.empty() ? "" : " from " + line.substr(0, line.find(' '));
  throw Error(ExitStatus::bad_input,
              fmt::format("another run is writing into {}{}; wait for it, or name another folder "
                          "with --out",
                          path_.parent_path().string(), where));
}

}  // namespace machstem
