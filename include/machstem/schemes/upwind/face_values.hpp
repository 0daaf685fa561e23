// The reconstructed values on the faces of rows of cells.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "machstem/compact/thomas.hpp"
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

  /// As `SpatialOperator::is_local`.
  [[nodiscard]] virtual bool is_local() const = 0;
  /// Visits the rows of each tile of `cells` in memory order.
  virtual void sweep(const Field& u, double time, const Box& cells, const VisitRow& visit,
                     LineSolves& solves) = 0;

  /// For cells within one cell of the row being visited.
  virtual void set(int direction, const Index& first, int n, Rows lower, Rows upper) = 0;
  /// The form's fluxes through those cells' lower faces, if they are known already. `set` then
  /// leaves its rows as they are.
  [[nodiscard]] virtual std::optional<ConstRows> fluxes(int /*direction*/,
                                                        const Index& /*first*/) const {
    return std::nullopt;
  }
};

std::unique_ptr<FaceValues> make_explicit_faces(const Grid& grid, const UpwindForm& form,
                                                Reconstruction reconstruction);
/// What explicit faces give for `weno5` on finite volumes in characteristic variables, but
/// faster. Null unless the law is a gas of one material.
std::unique_ptr<FaceValues> make_gas_weno5_faces(const Problem& problem, Weights weights);
std::unique_ptr<FaceValues> make_crweno_faces(const Problem& problem, const UpwindForm& form,
                                              Weights weights);

}  // namespace machstem
