// The reconstructed values on the faces of rows of cells.
#pragma once

#include <functional>
#include <memory>

#include "machstem/compact/ksp.hpp"
#include "machstem/schemes/upwind/form.hpp"
#include "machstem/schemes/upwind/reconstructions.hpp"

namespace machstem {

class FaceValues {
 public:
  using VisitRow = std::function<void(const Box& tile, const Index& first)>;

  FaceValues() = default;
  FaceValues(const FaceValues&) = delete;
  FaceValues& operator=(const FaceValues&) = delete;
  virtual ~FaceValues() = default;

  /// Collective. Visits the rows of each tile of the block in memory order.
  virtual void sweep(const Field& u, double time, const VisitRow& visit, SolveCount& solves) = 0;

  /// For cells within one cell of the row being visited.
  virtual void set(int direction, const Index& first, int n, Rows lower, Rows upper) = 0;
};

std::unique_ptr<FaceValues> make_explicit_faces(const Grid& grid, const UpwindForm& form,
                                                Reconstruction reconstruction);
std::unique_ptr<FaceValues> make_crweno_faces(const Problem& problem, const UpwindForm& form,
                                              Weights weights);

}  // namespace machstem
