// Boxes of values that go between the parts of a refined run, through a PETSc star forest.
#pragma once

#include <mpi.h>
#include <memory>

#include "machstem/refine/arrangement.hpp"

namespace machstem {

/// Some cells or faces, as the part that holds them sees them.
struct Parcel {
  int holder;
  Box cells;
  int direction;  ///< of faces
  int asker;
};

/// The same as the part that asks for them sees it.
struct Request {
  Parcel parcel;
  int rank;  ///< of the holder
  Box cells;
  int tag;  ///< for the asker's own use
};

/// Adds a request for each piece of `cells` that a part holds.
void request_cells(const Arrangement& holders, const Box& cells, int asker, int tag,
                   std::vector<Request>& requests, int direction = 0);

/// Construction, `fetch` and `send` are collective. All values are packed before any is unpacked,
/// and in an order that does not depend on the ranks.
class Route {
 public:
  using AtHolder = std::function<void(const Parcel&, const BoxView&)>;
  using AtAsker = std::function<void(const Request&, const BoxView&)>;

  /// Each cell has `width` values.
  Route(MPI_Comm comm, std::vector<Request> requests, int width);
  Route(const Route&) = delete;
  Route& operator=(const Route&) = delete;
  ~Route();

  /// What is asked of this rank's parts.
  [[nodiscard]] const std::vector<Parcel>& parcels() const { return parcels_; }

  void fetch(const AtHolder& pack, const AtAsker& unpack) const;
  void send(const AtAsker& pack, const AtHolder& unpack) const;

 private:
  struct Petsc;
  void connect(MPI_Comm comm);
  [[nodiscard]] BoxView view(std::int64_t chunk, const Box& cells) const;
  void visit_holders(const AtHolder& visit) const;
  void visit_askers(const AtAsker& visit) const;

  int width_;
  std::vector<Request> requests_;
  std::vector<Parcel> parcels_;
  /// Where they begin in one buffer. A request that stays on this rank shares its parcel's place.
  std::vector<int> request_chunks_, parcel_chunks_;
  int chunks_ = 0;
  std::unique_ptr<Petsc> petsc_;  ///< null on one rank
};

}  // namespace machstem
