#include "machstem/files/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <tuple>
#include <utility>

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

Error system_write_error(const std::filesystem::path& path, int code = errno) {
  return write_error(path, std::generic_category().message(code));
}

}  // namespace

Error write_error(const std::filesystem::path& path, std::string_view cause) {
  return {ExitStatus::io, fmt::format("cannot write {}: {}", path.string(), cause)};
}

void sync_folder_of(const std::filesystem::path& file) {
  const int folder = ::open(std::filesystem::absolute(file).parent_path().c_str(), O_RDONLY);
  if (folder < 0) return;
  ::fsync(folder);
  ::close(folder);
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  collectively(comm, [&] {
    if (rank_in(comm) == 0) work();
  });
}

OpenFile::OpenFile(const std::filesystem::path& path, std::filesystem::path shown)
    : shown_(std::move(shown)),
      descriptor_(::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw system_write_error(shown_);
}

OpenFile::~OpenFile() { ::close(descriptor_); }

void OpenFile::write_at(std::int64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) throw system_write_error(shown_);
    bytes.remove_prefix(written);
    offset += written;
  }
}

void OpenFile::append(std::string_view bytes) const {
  const off_t end = ::lseek(descriptor_, 0, SEEK_END);
  try {
    write_at(end, bytes);
  } catch (const Error&) {
    std::ignore = ::ftruncate(descriptor_, end);
    throw;
  }
}

void OpenFile::reserve(std::int64_t bytes) const {
  if (::fallocate(descriptor_, 0, 0, bytes) == 0) return;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) throw system_write_error(shown_);
  struct statvfs disk {};
  if (::fstatvfs(descriptor_, &disk) == 0 && disk.f_blocks > 0 &&
      std::cmp_less(disk.f_bavail * disk.f_frsize, bytes)) {
    throw system_write_error(shown_, ENOSPC);
  }
}

void OpenFile::sync() const {
  if (::fsync(descriptor_) != 0 && errno != EINVAL) throw system_write_error(shown_);
}

PendingFile::PendingFile(MPI_Comm comm, std::filesystem::path path)
    : comm_(comm), path_(std::move(path)), temporary_(path_) {
  // Open MPI names a machine-wide semaphore after the file, which a killed run may leave locked.
  int process = ::getpid();
  MPI_Bcast(&process, 1, MPI_INT, 0, comm);
  temporary_ += fmt::format(".{}{}", process, partial_suffix);
}

PendingFile::~PendingFile() {
  if (rank_in(comm_) == 0) discard();
}

void PendingFile::discard() const {
  std::error_code ignored;
  std::filesystem::remove(temporary_, ignored);
}

void PendingFile::publish() const {
  collectively(comm_, [&] { open().sync(); });
  on_root(comm_, [&] {
    if (::rename(temporary_.c_str(), path_.c_str()) != 0) throw system_write_error(path_);
  });
}

void replace_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view text) {
  on_root(comm, [&] {
    const PendingFile file(MPI_COMM_SELF, path);
    file.open().write_at(0, text);
    file.publish();
  });
}

}  // namespace machstem
