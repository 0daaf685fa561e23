#include "machstem/run/set_up_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "machstem/core/activity.hpp"
#include "machstem/core/collective.hpp"
#include "machstem/core/error.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/run/signals.hpp"

namespace machstem {
namespace {

/// Not through the console, which would ask MPI from this thread.
void print_line(std::FILE* stream, const std::string& line) {
  std::fputs((line + '\n').c_str(), stream);
  std::fflush(stream);
}

std::string set_up_progress(double seconds) {
  const char* name = Activity::name();
  const double share = Activity::share_done();
  return fmt::format(
      "setting up{}{}{} after {}", name != nullptr ? ": " : "", name != nullptr ? name : "",
      share >= 0 ? fmt::format(", {:.0f}%", 100 * share) : "", format_duration(seconds));
}

}  // namespace

SetUpWatch::SetUpWatch() : thread_(&SetUpWatch::watch, this, rank_in(MPI_COMM_WORLD) == 0) {}

void SetUpWatch::end() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(mutex_);
    is_over_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

// A set-up that is nearly over gets a moment to finish, and the run then stops in good order. The
// other ranks wait longer than the first, so that it has spoken before the launcher ends them all.
void SetUpWatch::watch(bool speaks) {
  using std::chrono::milliseconds;
  const auto is_over = [this] { return is_over_; };
  const Stopwatch clock;
  std::unique_lock lock(mutex_);
  for (double next_report = 3; caught_stop_signal() == nullptr;) {
    if (wake_.wait_for(lock, milliseconds(50), is_over)) return;
    const double seconds = clock.seconds();
    if (!speaks || seconds < next_report) continue;
    print_line(stdout, set_up_progress(seconds));
    next_report = seconds + std::clamp(seconds / 5, 3.0, 60.0);
  }
  if (wake_.wait_for(lock, milliseconds(speaks ? 400 : 700), is_over)) return;
  if (speaks)
    print_line(stdout,
               fmt::format("interrupted during the set-up (caught {}); no result has changed",
                           caught_stop_signal()));
  std::_Exit(static_cast<int>(ExitStatus::interrupted));
}

}  // namespace machstem
