// view_<name>.h5: a mean, a slice, a box or a spectrum, at many times.
#pragma once

#include "machstem/files/record_file.hpp"
#include "machstem/output/console/stopwatch.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/output/views/view_numbers.hpp"
#include "machstem/output/views/view_sums.hpp"
#include "machstem/output/xdmf.hpp"

namespace machstem {

/// The likely number of records, from `time` on.
std::int64_t expected_records(const Case& spec, const ViewSpec& view, double time);
/// The values in each.
std::int64_t values_in_record(const Case& spec, const ViewSpec& view);

/// Records the first state that has reached each of its times, so it changes no step.
class View : public Observer {
 public:
  /// Collective. Keeps the records that the file has up to the state's time.
  View(const std::filesystem::path& folder, const Problem& problem, const ViewSpec& view,
       const State& state);

  void observe(const Observation& observation) override;
  void enter_block(const Handover& handover, const State& state) override;
  /// Collective. Brings the records and their index to the disk.
  void sync();

 private:
  [[nodiscard]] bool is_due(const Observation& observation) const;
  void write_cells(std::span<const ViewSums> sums, double time);
  void write(const CellValues& values, const Slab& slab) const;
  void renew_index();

  const Problem& problem_;
  MPI_Comm comm_;
  ViewGrid grid_;
  std::optional<QuantityRows> rows_;
  ViewNumbers numbers_;
  std::filesystem::path path_;
  bool is_empty_ = true;
  // On rank 0.
  RecordedArrays arrays_;
  std::optional<RecordFile> file_;
  std::size_t indexed_ = 0;
  double index_seconds_ = 0;
  Stopwatch since_index_;
};

}  // namespace machstem
