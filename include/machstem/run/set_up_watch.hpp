// Watches over a set-up, which may spend minutes in loops that know nothing of signals.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

namespace machstem {

/// While it lives, a thread reports what takes long, and a stop signal ends the process with
/// ExitStatus::interrupted. So nothing that is worth keeping may be under way.
class SetUpWatch {
 public:
  SetUpWatch();
  SetUpWatch(const SetUpWatch&) = delete;
  SetUpWatch& operator=(const SetUpWatch&) = delete;
  ~SetUpWatch() { end(); }

  void end();

 private:
  void watch(bool speaks);

  std::mutex mutex_;
  std::condition_variable wake_;
  bool is_over_ = false;
  std::thread thread_;
};

}  // namespace machstem
