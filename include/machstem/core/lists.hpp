// Lists that ranks send each other. Their items are made of 32-bit words.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

#include "machstem/core/collective.hpp"

namespace machstem {

/// Collective. Sends each rank its list, and returns what each has sent here.
template <class T>
std::vector<std::vector<T>> swap_lists(MPI_Comm comm, const std::vector<std::vector<T>>& lists) {
  std::array<std::vector<int>, 2> counts;  // of integers, out and in
  std::array<std::vector<int>, 2> starts;
  std::vector<T> sent;
  constexpr int bytes = sizeof(T);
  constexpr int per_item = bytes / sizeof(std::int32_t);
  for (const std::vector<T>& list : lists) {
    counts[0].push_back(per_item * static_cast<int>(list.size()));
    sent.insert(sent.end(), list.begin(), list.end());
  }
  counts[1].resize(lists.size());
  MPI_Alltoall(counts[0].data(), 1, MPI_INT, counts[1].data(), 1, MPI_INT, comm);
  for (const int way : {0, 1}) {
    starts[way].resize(lists.size() + 1);
    std::partial_sum(counts[way].begin(), counts[way].end(), starts[way].begin() + 1);
  }
  std::vector<T> received(starts[1].back() / per_item);
  MPI_Alltoallv(sent.data(), counts[0].data(), starts[0].data(), MPI_INT, received.data(),
                counts[1].data(), starts[1].data(), MPI_INT, comm);
  std::vector<std::vector<T>> by_rank;
  for (std::size_t rank = 0; rank < lists.size(); ++rank) {
    by_rank.emplace_back(received.begin() + starts[1][rank] / per_item,
                         received.begin() + starts[1][rank + 1] / per_item);
  }
  return by_rank;
}

/// Collective. The lists of all ranks, one after another.
template <class T>
std::vector<T> gather_lists(MPI_Comm comm, const std::vector<T>& own) {
  constexpr int per_item = sizeof(T) / sizeof(std::int32_t);
  const int count = per_item * static_cast<int>(own.size());
  std::vector<int> counts(size_of(comm));
  std::vector<int> starts(counts.size() + 1);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<T> all(starts.back() / per_item);
  MPI_Allgatherv(own.data(), count, MPI_INT, all.data(), counts.data(), starts.data(), MPI_INT,
                 comm);
  return all;
}

}  // namespace machstem
