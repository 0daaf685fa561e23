// Carries states between the control volumes of the band and the cells of a field.
#pragma once

#include <optional>

#include "machstem/problem/bodies/body_shapes.hpp"
#include "machstem/problem/bodies/slopes.hpp"
#include "machstem/problem/equilibrium.hpp"

namespace machstem {

/// `states` are conserved, one for each of this rank's volumes. Fields are primal.
class BandCells {
 public:
  /// Collective.
  BandCells(const Grid& grid, const Law& law, const BodyShapes& shapes, const Band& band,
            Slopes& slopes, const Equilibrium* equilibrium, Unknowns unknowns);

  [[nodiscard]] RowBuffer make_states() const {
    return {whole_packs(law_.components()), band_.own};
  }
  /// Of the case's equilibrium, or no row.
  [[nodiscard]] ConstRows rest() const { return rest_field_ ? rest_.rows() : ConstRows{}; }

  /// These two copy the plain volumes of a range.
  void load(const Field& u, Stretch volumes, Rows states) const;
  void store(ConstRows states, Stretch volumes, Field& u) const;

  /// From a flow whose values on the cells are in `u`. Returns what is wrong with it, if anything.
  std::string sample(const Flow& flow, double time, const Field& u, Rows states) const;
  /// Gives each cut cell the mean of a flow at the centroids of its pieces.
  void sample_cut_cells(const Flow& flow, double time, Field& u) const;
  /// Collective. From cells alone. A volume takes after its neighbours if its cells are split or
  /// `unsound`.
  void adopt(Field& u, const std::function<bool(const Index&)>& unsound, Rows states) const;

  /// Collective. After it, `deviation_at` answers for volumes within two cells of a wall.
  void prepare_deviations(ConstRows states, double time);
  /// The state a way from a volume's centroid, less the equilibrium if there is one.
  [[nodiscard]] Values deviation_at(int volume, const Vector& way) const;
  /// Collective. Gives the band's cells, and the solid ones near them, what a scheme should see.
  void stand_in(ConstRows states, double time, Field& u);
  /// Collective. Gives each cell of the band the mean of its fluid.
  void show(ConstRows states, double time, Field& u);
  /// The state that that found for one of `Band::shown`.
  [[nodiscard]] const double* shown(std::size_t number) const { return shown_[number]; }

 private:
  void spare_thin_gas(const StandIn& part, Values& deviation) const;
  /// Sets the cells of `Band::shown` to the mean of `state(number, part)` over their parts.
  template <class State>
  void set_means(Field& u, State state) const;
  [[nodiscard]] Values mean_of(const Flow& flow, double time, const BandPart& part) const;
  void share(ConstRows states, const StateTable& table) const;
  [[nodiscard]] bool settles() const { return slopes_.has_gravity() && rest_field_ == nullptr; }
  /// Along a way from a volume's centroid, beyond what gravity accounts for.
  [[nodiscard]] Values extrapolated_change(int volume, const Vector& way) const;
  [[nodiscard]] std::array<Values, max_dimensions> gradient(int volume) const;

  const Grid& grid_;
  const Law& law_;
  const BodyShapes& shapes_;
  const Band& band_;
  Slopes& slopes_;
  const Field* rest_field_ = nullptr;
  RowBuffer rest_;
  StateTable states_, rest_states_, shown_;
};

}  // namespace machstem
