// What a rank is busy with during a long set-up, for another thread to report.
#pragma once

#include <atomic>
#include <cstdint>

namespace machstem {

/// The latest one counts, for as long as it lives. `name` must be a literal.
class Activity {
 public:
  /// With a number of `items`, call `advance` after each.
  explicit Activity(const char* name, std::int64_t items = 0) : outer_(name_.exchange(name)) {
    done_ = 0;
    items_ = items;
  }
  Activity(const Activity&) = delete;
  Activity& operator=(const Activity&) = delete;
  ~Activity() {
    items_ = 0;
    name_ = outer_;
  }

  static void advance() {
    done_.store(done_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }

  /// Null if there is none.
  static const char* name() { return name_; }
  /// From 0 to 1, or negative if it is unknown.
  static double share_done() {
    const std::int64_t items = items_;
    return items > 0 ? static_cast<double>(done_) / static_cast<double>(items) : -1;
  }

 private:
  static inline std::atomic<const char*> name_{nullptr};
  static inline std::atomic<std::int64_t> done_{0}, items_{0};
  const char* outer_;
};

}  // namespace machstem
