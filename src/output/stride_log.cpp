#include "machstem/output/stride_log.hpp"

#include <cmath>

namespace machstem {

void StrideLog::add(int series, double time, std::span<const double> values) {
  keys_.emplace_back(series, time);
  own_.push_back(values.empty() ? 0 : 1);
  own_.insert(own_.end(), values.begin(), values.end());
  own_.resize(keys_.size() * (1 + width_));
}

std::set<double> StrideLog::gather(MPI_Comm comm) {
  MPI_Allreduce(MPI_IN_PLACE, own_.data(), static_cast<int>(own_.size()), MPI_DOUBLE, MPI_SUM,
                comm);
  std::set<double> times;
  for (std::size_t k = 0; k < keys_.size(); ++k) {
    const std::span<const double> entry = std::span(own_).subspan(k * (1 + width_), 1 + width_);
    if (entry.front() == 0) continue;
    set(keys_[k].first, keys_[k].second, entry.subspan(1));
    times.insert(keys_[k].second);
  }
  keys_.clear();
  own_.clear();
  return times;
}

void StrideLog::set(int series, double time, std::span<const double> values) {
  series_[series][time].assign(values.begin(), values.end());
}

void StrideLog::add_to(int series, double time, std::span<double> sum) const {
  const auto found = series_.find(series);
  if (found == series_.end()) return;
  const auto& readings = found->second;
  auto after = readings.lower_bound(time);
  if (after == readings.end()) --after;
  const auto before = after == readings.begin() ? after : std::prev(after);
  const double share =
      before == after ? 1 : (time - before->first) / (after->first - before->first);
  for (std::size_t c = 0; c < width_; ++c)
    sum[c] += std::lerp(before->second[c], after->second[c], share);
}

void StrideLog::trim() {
  for (auto& [number, readings] : series_) readings.erase(readings.begin(), --readings.end());
}

}  // namespace machstem
