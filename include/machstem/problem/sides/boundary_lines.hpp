// Ghost cells that are neither a copy nor a formula: those of open sides, of no-slip walls, and of
// sides across which gravity acts. They are set one grid line at a time.
#pragma once

#include <array>
#include <span>

#include "machstem/equations/law.hpp"
#include "machstem/problem/equilibrium.hpp"

namespace machstem {

/// A grid line where it meets a side.
struct BoundaryLine {
  /// What a scheme must do about the face on the side.
  enum class Face {
    plain,   ///< nothing: the ghosts are a mirror image, or continue the flow
    closed,  ///< let nothing through, although the ghosts are no mirror image
    open  ///< take the flux of a Riemann problem, for the ghosts may differ from the flow by a jump
  };

  Index last;  ///< inside the domain
  BoundaryKind kind;
  Face face = Face::plain;
  bool fills_ghosts = false;
  Values given{};          ///< the patch's primitive state on the side
  double temperature = 0;  ///< of an isothermal wall; else 0
  double gravity = 0;      ///< outward
  double equilibrium_density = 0, equilibrium_energy = 0;  ///< on the side

  /// The image of a conserved state, or of a difference of them, behind a wall across `direction`.
  [[nodiscard]] Values mirrored(const Law& law, int direction, Values u) const;
};

class LineGhosts {
 public:
  LineGhosts(const Grid& grid, const Law& law, int direction, int side,
             const Equilibrium* equilibrium);

  /// On the staggered grid, gives the cell that is centred on a wall the wall's velocity.
  void hold_at_wall(Field& u, const BoundaryLine& line) const;
  void fill(Field& u, Unknowns unknowns, const BoundaryLine& line) const;

 private:
  /// How the logarithms of density and pressure grow outward.
  struct Rates {
    double density = 0, pressure = 0;  ///< on the side

    /// The ratios of density and of pressure between two positions.
    [[nodiscard]] std::array<double, 2> ratios(double from, double to) const;
  };
  /// A line of one field. Cells are counted outward from the last one inside.
  struct Cells {
    Field& u;
    const Field* equilibrium;
    const BoundaryLine& line;
    const double* position;  ///< beyond the side
  };

  [[nodiscard]] Index cell(const Cells& cells, int k) const {
    return shifted(cells.line.last, direction_, outward_ * k);
  }
  [[nodiscard]] Values read(const Cells& cells, int k) const;
  [[nodiscard]] double internal_energy(const Values& u) const;
  [[nodiscard]] double pressure_over_density(const Values& u) const;
  [[nodiscard]] double pressure_rate(const Cells& cells, double p_over_rho) const;
  [[nodiscard]] Rates hydrostatic_rates(const Cells& cells) const;
  [[nodiscard]] Rates wall_rates(const Cells& cells) const;
  [[nodiscard]] Rates outflow_rates(const Cells& cells) const;
  [[nodiscard]] Values open_state(const Cells& cells, const Rates& rates) const;
  void carry(const Cells& cells, const Rates& rates, Values u, int from, int to) const;

  const Law& law_;
  const Equilibrium* equilibrium_;
  int direction_, outward_;
  int density_, momentum_, energy_;
  std::array<std::array<double, 2 * ghost_layers + 1>, 2> positions_{};  ///< by staggering
  RowBuffer state_;
};

}  // namespace machstem
