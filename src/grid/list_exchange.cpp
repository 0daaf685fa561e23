#include "machstem/grid/list_exchange.hpp"

#include <petscsf.h>

#include <map>
#include <numeric>

#include "machstem/core/collective.hpp"
#include "machstem/core/handle.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {
namespace {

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

}  // namespace

struct ListExchange::Petsc {
  std::map<int, Handle<MPI_Datatype, MPI_Type_free>> entries;  ///< by width
  Handle<PetscSF, PetscSFDestroy> forest;
  bool is_idle = true;
};

ListExchange::ListExchange(const Grid& grid, std::span<const CellItem> items, int own)
    : petsc_(std::make_unique<Petsc>()) {
  const int ranks = size_of(grid.comm());
  std::vector<std::vector<CellItem>> wanted(ranks);
  std::vector<std::vector<PetscInt>> slots(ranks);
  std::map<CellItem, int> numbers;
  for (int k = 0; k < std::ssize(items); ++k) {
    const CellItem item{grid.mesh().wrapped(items[k].cell), items[k].item};
    if (k < own) {
      numbers[item] = k;
    } else {
      wanted[grid.owner(item.cell)].push_back(item);
      slots[grid.owner(item.cell)].push_back(k);
    }
  }
  std::vector<std::vector<int>> answers;
  for (const std::vector<CellItem>& asked : swap_lists(grid.comm(), wanted)) {
    answers.emplace_back();
    for (const CellItem& item : asked) answers.back().push_back(numbers.at(item));
  }
  std::vector<PetscInt> ghosts;
  std::vector<PetscSFNode> owners;
  for (int rank = 0; const std::vector<int>& answer : swap_lists(grid.comm(), answers)) {
    ghosts.insert(ghosts.end(), slots[rank].begin(), slots[rank].end());
    for (const int number : answer) owners.push_back({rank, number});
    ++rank;
  }
  petsc_->is_idle = ranks == 1 && ghosts.empty();
  check(PetscSFCreate(grid.comm(), petsc_->forest.receive()));
  check(PetscSFSetGraph(petsc_->forest.get(), static_cast<PetscInt>(items.size()),
                        static_cast<PetscInt>(ghosts.size()), ghosts.data(), PETSC_COPY_VALUES,
                        owners.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(petsc_->forest.get()));
}

ListExchange::~ListExchange() = default;

void ListExchange::fill_ghosts(const StateTable& table) const {
  if (petsc_->is_idle) return;
  const PhaseScope phase(Phase::exchange);
  auto& entry = petsc_->entries[table.width()];
  if (!entry) {
    MPI_Datatype* type = entry.receive();
    MPI_Type_contiguous(table.width(), MPI_DOUBLE, type);
    MPI_Type_commit(type);
  }
  check(PetscSFBcastBegin(petsc_->forest.get(), entry.get(), table[0], table[0], MPI_REPLACE));
  check(PetscSFBcastEnd(petsc_->forest.get(), entry.get(), table[0], table[0], MPI_REPLACE));
}

}  // namespace machstem
