// `output.maps`: the peaks, integrals and arrival times of a whole run, at every place.
#pragma once

#include "machstem/output/maps/map_record.hpp"
#include "machstem/output/maps/map_tiles.hpp"
#include "machstem/output/observer.hpp"
#include "machstem/output/rewrites.hpp"
#include "machstem/output/wall_mesh.hpp"

namespace machstem {

/// Writes their files at each output time, and at the end.
class Maps : public Observer {
 public:
  /// Collective. Goes on from the `record` of a checkpoint; without one, earlier maps are set
  /// aside. `finer` may be null.
  Maps(std::filesystem::path folder, const Problem& problem, const State& state, Hierarchy* finer,
       std::shared_ptr<MapRecord> record);
  Maps(const Maps&) = delete;
  Maps& operator=(const Maps&) = delete;
  ~Maps() override;

  void observe(const Observation& observation) override;
  void leave_block() override { moving_walls_ = record()->walls.values; }
  void enter_block(const Handover& handover, const State& state) override;

  /// Collective. For a checkpoint.
  std::shared_ptr<MapRecord> record();
  /// They refer to this object.
  [[nodiscard]] WallColumns on_walls() const;

 private:
  void begin_anew(const State& state);
  void sample_block();
  void add_to_block(const State& state);
  void sample_level(int level);
  /// Calls `visit(key, values)` for each of this rank's walls that count.
  void for_each_mapped_wall(auto visit) const;
  void restore_walls(const MapRecord::Table& table);
  void write(const State& state);

  std::filesystem::path folder_;
  const Problem& problem_;
  Hierarchy* finer_;
  double start_ = 0;
  std::shared_ptr<Field> coarsest_;
  std::optional<MapSampler> sampler_;
  std::vector<double> moving_walls_;
  MapTiles tiles_;
  std::map<const Band*, const MapSampler*> wall_samplers_;
  Rewrites rewrites_;
};

}  // namespace machstem
