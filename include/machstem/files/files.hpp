// Files that are either whole or absent, whenever the program dies or the disk fills.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "machstem/core/error.hpp"

namespace machstem {

inline constexpr std::string_view partial_suffix = ".partial";

Error write_error(const std::filesystem::path& path, std::string_view cause);

/// Collective. Runs `work` on rank 0; if it fails, all ranks throw its error.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// Makes the renames so far in a file's folder outlast a power cut. Some file systems cannot, and
/// the files are whole regardless.
void sync_folder_of(const std::filesystem::path& file);

/// A file opened for writing, and created if absent. Errors call it `shown`.
class OpenFile {
 public:
  OpenFile(const std::filesystem::path& path, std::filesystem::path shown);
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile();

  void write_at(std::int64_t offset, std::string_view bytes) const;
  /// Adds all of the bytes or none.
  void append(std::string_view bytes) const;
  /// Throws unless the disk has room for a file of this size, and accepts that room if it can.
  void reserve(std::int64_t bytes) const;
  void sync() const;

 private:
  std::filesystem::path shown_;
  int descriptor_;
};

/// A file that the ranks of `comm` write under a temporary name. It is removed unless published.
class PendingFile {
 public:
  /// Collective.
  PendingFile(MPI_Comm comm, std::filesystem::path path);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }
  [[nodiscard]] OpenFile open() const { return {temporary_, path_}; }

  /// Collective. Brings every rank's bytes to the disk, then gives the file its name.
  void publish() const;
  /// For a rank that may have to end the job without unwinding.
  void discard() const;

 private:
  MPI_Comm comm_;
  std::filesystem::path path_, temporary_;
};

/// Collective. Replaces the file by the text that rank 0 holds, in one step.
void replace_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view text);

}  // namespace machstem
