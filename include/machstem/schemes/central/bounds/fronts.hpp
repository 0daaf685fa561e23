// Where the contacts are, and the feet of the shocks; and what bounds they set.
#pragma once

#include <memory>

#include "machstem/grid/cell_bits.hpp"
#include "machstem/schemes/central/context.hpp"

namespace machstem {

class DonorStates;

struct Fronts {
  explicit Fronts(const Grid& grid) : feet(grid), contacts(grid) {}

  CellBits feet;      ///< cells into which gas of a higher pressure is running
  CellBits contacts;  ///< cells where the flow carries a jump along
};

/// One kind of law's fronts. They are those of its density, or of its only variable.
class FrontRule {
 public:
  /// A pack of new cells.
  struct Cells {
    const DonorStates& states;
    ConstRows u;
    Site site;
    double dt;
  };

  FrontRule() = default;
  FrontRule(const FrontRule&) = delete;
  FrontRule& operator=(const FrontRule&) = delete;
  virtual ~FrontRule() = default;

  /// Sets the flags of a row of old cells.
  virtual void find(const Field& averages, const Index& first, int n, Fronts& fronts) const = 0;

  /// The change that brings the variable within the bounds of a contact.
  [[nodiscard]] virtual Pack contact_wish(const Cells& cells) const = 0;
  /// The gain that brings the pressure up to the bound of a foot, or zero.
  [[nodiscard]] virtual Pack foot_wish(const Cells& /*cells*/) const { return 0.0; }
};

std::unique_ptr<FrontRule> make_gas_fronts(const CentralContext& context);
std::unique_ptr<FrontRule> make_scalar_fronts(const CentralContext& context);

}  // namespace machstem
