#include "machstem/problem/bodies/image_sampler.hpp"

#include <algorithm>

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

constexpr int sampler_batch = 64;  ///< cells that the law converts at once

/// Rank, z, y, x: sorted, each rank's cells lie together and in memory order.
using CellKey = std::array<int, 4>;

CellKey key_of(const Grid& grid, const Index& cell) {
  return {grid.owner(cell), cell[2], cell[1], cell[0]};
}

Handle<MPI_Datatype, MPI_Type_free> contiguous_type(int count, MPI_Datatype element) {
  Handle<MPI_Datatype, MPI_Type_free> type;
  MPI_Datatype* created = type.receive();
  MPI_Type_contiguous(count, element, created);
  MPI_Type_commit(created);
  return type;
}

}  // namespace

// The lists never are empty, for MPI refuses a null pointer even with a count of zero.
ImageSampler::Traffic ImageSampler::traffic_of(const std::vector<int>& counts_by_rank) {
  Traffic traffic;
  for (int rank = 0; rank < std::ssize(counts_by_rank); ++rank) {
    if (counts_by_rank[rank] == 0) continue;
    traffic.ranks.push_back(rank);
    traffic.counts.push_back(counts_by_rank[rank]);
    traffic.starts.push_back(traffic.total);
    traffic.total += counts_by_rank[rank];
  }
  traffic.counts.push_back(0);
  traffic.starts.push_back(traffic.total);
  return traffic;
}

ImageSampler::ImageSampler(const Grid& grid, const std::vector<ImagePoint>& points)
    : first_term_{0}, batch_(max_components, sampler_batch) {
  std::vector<CellKey> wanted;
  for (const ImagePoint& point : points) {
    for (const WeightedCell& donor : point.cells) wanted.push_back(key_of(grid, donor.cell));
  }
  std::ranges::sort(wanted);
  wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
  for (const ImagePoint& point : points) {
    for (const auto& [cell, weight] : point.cells) {
      const auto place = std::ranges::lower_bound(wanted, key_of(grid, cell)) - wanted.begin();
      terms_.push_back({static_cast<std::size_t>(place), weight});
    }
    first_term_.push_back(terms_.size());
  }

  std::vector<int> asked(size_of(grid.comm()));
  std::vector<int> owed(asked.size());
  for (const CellKey& key : wanted) ++asked[key[0]];
  MPI_Alltoall(asked.data(), 1, MPI_INT, owed.data(), 1, MPI_INT, grid.comm());
  in_ = traffic_of(asked);
  out_ = traffic_of(owed);
  const auto connect = [&](const Traffic& from, const Traffic& to) {
    MPI_Dist_graph_create_adjacent(grid.comm(), static_cast<int>(from.ranks.size()),
                                   from.ranks.data(), from.counts.data(),
                                   static_cast<int>(to.ranks.size()), to.ranks.data(),
                                   to.counts.data(), MPI_INFO_NULL, 0, neighbours_.receive());
  };
  connect(out_, in_);  // the requests travel against the values
  std::vector<CellKey> requests(out_.total);
  const auto key_type = contiguous_type(std::tuple_size_v<CellKey>, MPI_INT);
  MPI_Neighbor_alltoallv(wanted.data(), in_.counts.data(), in_.starts.data(), key_type.get(),
                         requests.data(), out_.counts.data(), out_.starts.data(), key_type.get(),
                         neighbours_.get());
  connect(in_, out_);
  const Index& start = grid.start();
  for (const CellKey& key : requests) {
    lent_.push_back(
        grid.layout().offset({key[3] - start[0], key[2] - start[1], key[1] - start[2]}));
  }
}

void ImageSampler::gather(const Field& field, const Law* law) {
  const int count = field.components();
  if (count != components_) {
    components_ = count;
    cell_type_ = contiguous_type(count, MPI_DOUBLE);
    sent_.resize(lent_.size() * count);
    received_.resize(std::size_t{1} * in_.total * count + pack_width);
  }
  const ConstRows values{field.storage().data(), field.layout().size};
  const Rows batch = batch_.rows();
  for (std::size_t first = 0; first < lent_.size(); first += sampler_batch) {
    const int n = static_cast<int>(std::min<std::size_t>(sampler_batch, lent_.size() - first));
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; ++i) batch[c][i] = values[c][lent_[first + i]];
    }
    if (law != nullptr) law->to_primitive(batch, batch, n);
    for (int c = 0; c < count; ++c) {
      for (int i = 0; i < n; ++i) sent_[(first + i) * count + c] = batch[c][i];
    }
  }
  MPI_Neighbor_alltoallv(sent_.data(), out_.counts.data(), out_.starts.data(), cell_type_.get(),
                         received_.data(), in_.counts.data(), in_.starts.data(), cell_type_.get(),
                         neighbours_.get());
}

}  // namespace machstem
