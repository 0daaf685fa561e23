#include "machstem/refine/route.hpp"

#include <petscsf.h>

#include "machstem/core/handle.hpp"
#include "machstem/core/lists.hpp"
#include "machstem/core/petsc.hpp"
#include "machstem/core/phase.hpp"

namespace machstem {
namespace {

/// The doubles that the star forest moves as one.
constexpr std::int64_t chunk_length = 64;

/// Routes take their turns, so all share one.
std::vector<double>& shared_buffer() {
  static std::vector<double> buffer;
  return buffer;
}

/// A parcel on its way to the holder's rank.
struct Order {
  Parcel parcel;
  int rank, chunk;  ///< where the asker keeps it
};

}  // namespace

void request_cells(const Arrangement& holders, const Box& cells, int asker, int tag,
                   std::vector<Request>& requests, int direction) {
  for (const auto& [part, there, here] : holders.overlaps(cells))
    requests.push_back({{part, there, direction, asker}, holders.parts()[part].rank, here, tag});
}

/// The askers' chunks are the roots, and the holders' the leaves.
struct Route::Petsc {
  Handle<MPI_Datatype, MPI_Type_free> chunk;
  Handle<PetscSF, PetscSFDestroy> forest;
};

Route::Route(MPI_Comm comm, std::vector<Request> requests, int width)
    : width_(width), requests_(std::move(requests)) {
  connect(comm);
}

Route::~Route() = default;

void Route::connect(MPI_Comm comm) {
  const int rank = rank_in(comm);
  const auto allot = [&](const Box& cells) {
    return std::exchange(
        chunks_,
        chunks_ + static_cast<int>((cells.count() * width_ + chunk_length - 1) / chunk_length));
  };
  std::vector<std::vector<Order>> by_rank(size_of(comm));
  for (const Request& request : requests_)
    by_rank[request.rank].push_back(
        {request.parcel, rank, request_chunks_.emplace_back(allot(request.cells))});
  const int roots = chunks_;
  if (by_rank.size() > 1) by_rank = swap_lists(comm, by_rank);
  std::vector<Order> orders;
  for (const std::vector<Order>& list : by_rank)
    orders.insert(orders.end(), list.begin(), list.end());
  std::ranges::stable_sort(orders, {}, [](const Order& order) {
    return std::pair(order.parcel.direction, order.parcel.asker);
  });

  std::vector<PetscInt> leaves;
  std::vector<PetscSFNode> their_roots;
  for (const auto& [parcel, asker_rank, chunk] : orders) {
    parcels_.push_back(parcel);
    const int first = parcel_chunks_.emplace_back(asker_rank == rank ? chunk : allot(parcel.cells));
    for (int k = first; asker_rank != rank && k < chunks_; ++k) {
      leaves.push_back(k);
      their_roots.push_back({asker_rank, chunk + k - first});
    }
  }
  if (by_rank.size() == 1) return;
  petsc_ = std::make_unique<Petsc>();
  MPI_Datatype* chunk = petsc_->chunk.receive();
  MPI_Type_contiguous(chunk_length, MPI_DOUBLE, chunk);
  MPI_Type_commit(chunk);
  check(PetscSFCreate(comm, petsc_->forest.receive()));
  check(PetscSFSetGraph(petsc_->forest.get(), roots, static_cast<PetscInt>(leaves.size()),
                        leaves.data(), PETSC_COPY_VALUES, their_roots.data(), PETSC_COPY_VALUES));
  check(PetscSFSetUp(petsc_->forest.get()));
}

BoxView Route::view(std::int64_t chunk, const Box& cells) const {
  std::vector<double>& buffer = shared_buffer();
  buffer.resize(std::max<std::size_t>(buffer.size(), (chunks_ + 1) * chunk_length));
  return BoxView::packed({buffer.data() + chunk * chunk_length, cells.count()}, cells);
}

void Route::visit_holders(const AtHolder& visit) const {
  for (std::size_t k = 0; k < parcels_.size(); ++k)
    visit(parcels_[k], view(parcel_chunks_[k], parcels_[k].cells));
}

void Route::visit_askers(const AtAsker& visit) const {
  for (std::size_t k = 0; k < requests_.size(); ++k)
    visit(requests_[k], view(request_chunks_[k], requests_[k].cells));
}

void Route::fetch(const AtHolder& pack, const AtAsker& unpack) const {
  visit_holders(pack);
  if (petsc_) {
    const PhaseScope phase(Phase::exchange);
    double* values = view(0, {}).first.data;
    check(
        PetscSFReduceBegin(petsc_->forest.get(), petsc_->chunk.get(), values, values, MPI_REPLACE));
    check(PetscSFReduceEnd(petsc_->forest.get(), petsc_->chunk.get(), values, values, MPI_REPLACE));
  }
  visit_askers(unpack);
}

void Route::send(const AtAsker& pack, const AtHolder& unpack) const {
  visit_askers(pack);
  if (petsc_) {
    const PhaseScope phase(Phase::exchange);
    double* values = view(0, {}).first.data;
    check(
        PetscSFBcastBegin(petsc_->forest.get(), petsc_->chunk.get(), values, values, MPI_REPLACE));
    check(PetscSFBcastEnd(petsc_->forest.get(), petsc_->chunk.get(), values, values, MPI_REPLACE));
  }
  visit_holders(unpack);
}

}  // namespace machstem
