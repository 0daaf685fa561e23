#include "machstem/grid/list_exchange.hpp"

#include <petscsf.h>

#include <map>

#include "machstem/core/collective.hpp"
#include "machstem/core/handle.hpp"
#include "machstem/core/lists.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {

struct ListExchange::Petsc {
  std::map<int, Handle<MPI_Datatype, MPI_Type_free>> entries;  ///< by width
  Handle<PetscSF, PetscSFDestroy> forest;
  bool is_idle = true;
};

ListExchange::ListExchange(const Grid& grid, std::span<const CellItem> items, int own)
    : petsc_(std::make_unique<Petsc>()) {
  const int ranks = size_of(grid.comm());
  petsc_->is_idle = ranks == 1 && own == std::ssize(items);
  if (petsc_->is_idle) return;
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
  check(PetscSFCreate(grid.comm(), petsc_->forest.receive()));
  check(PetscSFSetGraph(petsc_->forest.get(), static_cast<PetscInt>(items.size()),
                        static_cast<PetscInt>(ghosts.size()), ghosts.data(), PETSC_COPY_VALUES,
                        owners.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(petsc_->forest.get()));
}

ListExchange::~ListExchange() = default;

std::vector<Index> cells_asked_for(const Grid& grid, std::span<const Index> ghosts) {
  std::vector<std::vector<Index>> wanted(size_of(grid.comm()));
  for (const Index& ghost : ghosts) {
    const Index cell = grid.mesh().wrapped(grid.global(ghost));
    wanted[grid.owner(cell)].push_back(cell);
  }
  std::vector<Index> cells;
  for (const std::vector<Index>& asked : swap_lists(grid.comm(), wanted)) {
    for (const Index& cell : asked) cells.push_back(grid.local(Box::of(cell)).begin);
  }
  return cells;
}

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
