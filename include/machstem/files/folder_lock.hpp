// Keeps two runs out of one folder, whichever nodes they are on.
#pragma once

#include <filesystem>
#include <future>
#include <string>
#include <thread>

#include "machstem/core/handle.hpp"

namespace machstem {

void close_descriptor(const int* descriptor);

/// Locks a file in the folder. Shared file systems may refuse locks, or keep them to one node
/// without saying so. The holder therefore also keeps rewriting the file, and a file left by
/// another node counts as held until it has stopped changing.
class FolderLock {
 public:
  /// Throws an Error if another run holds the folder.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  bool try_to_take();
  bool outwait_holder() const;
  void sign(long beat) const;
  void keep_signing(std::future<void> released) const;
  [[noreturn]] void refuse() const;

  std::filesystem::path path_;
  std::string node_, signature_;
  Handle<int, close_descriptor> file_;
  std::promise<void> release_;
  std::thread heartbeat_;
};

}  // namespace machstem
