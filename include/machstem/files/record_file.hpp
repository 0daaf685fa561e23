// An HDF5 file whose arrays gain a record at a time, and that a kill cannot damage.
#pragma once

#include <functional>

#include "machstem/files/hdf5.hpp"

namespace machstem {

struct RecordLayout {
  std::string identity;             ///< a file that has another is not continued
  std::vector<std::string> arrays;  ///< beside `time` and `step`
  std::vector<std::string> axes;    ///< the names of their coordinates, x first
  Index shape{1, 1, 1};             ///< along those
  Precision precision = Precision::full;
  std::vector<std::string> numbers{};  ///< further arrays, with one value in each record
  /// Writes the attributes and the coordinates, which take at most so many bytes.
  std::function<void(Hdf5Writer&)> describe{};
  std::int64_t description_bytes = 0;
};

/// For one rank. Each chunk of an array spans all the records that the file has room for, and is
/// placed when the file is made. So a new record moves nothing: it changes only its own bytes and
/// the count in each array's header. A full file is replaced by a larger one in one step.
class RecordFile {
 public:
  /// `expected` is the likely number of records still to come.
  RecordFile(std::filesystem::path path, RecordLayout layout, std::int64_t expected);

  /// Takes up the records that the file has until that time. Returns false if there is a file, but
  /// it is damaged or has another identity.
  bool continue_until(double time);
  [[nodiscard]] const std::vector<double>& times() const { return times_; }

  void begin_record(double time, std::int64_t step);
  /// A part of one array's record. The slab is along the axes.
  void write(int array, const Slab& part, const double* values) const;
  void write_numbers(std::span<const double> values) const;
  void end_record();

  /// Brings the records to the disk.
  void sync() const;
  /// Gives up the room for further ones, if that is much.
  void trim();

 private:
  /// The time and the step come first, and then the numbers.
  [[nodiscard]] int first_array() const;
  [[nodiscard]] Slab record_of(int array) const;
  void open(const std::filesystem::path& path);
  void begin_copy(std::int64_t capacity, std::int64_t count);
  void add_array(int array, std::int64_t count);
  void require(bool succeeded) const;

  std::filesystem::path path_;
  RecordLayout layout_;
  std::vector<std::string> names_;
  std::int64_t expected_, capacity_ = 0;
  std::vector<double> times_;
  // While a record is written.
  std::optional<PendingFile> copy_;
  Hdf5Id file_;
  std::vector<Hdf5Id> arrays_;
};

}  // namespace machstem
