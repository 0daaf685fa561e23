#include "machstem/core/phase.hpp"

#include <petscsys.h>

#include <chrono>
#include <string>

namespace machstem {
namespace {

struct PhaseLedger {
  using Clock = std::chrono::steady_clock;

  PhaseLedger() {
    PetscClassId owner = 0;
    PetscClassIdRegister("Machstem", &owner);
    for (std::size_t i = 0; i < events.size(); ++i) {
      PetscLogEventRegister(("ms_" + std::string(phase_names[i])).c_str(), owner, &events[i]);
    }
  }

  /// Seconds since the last call.
  double lap() {
    const auto before = last;
    last = Clock::now();
    return std::chrono::duration<double>(last - before).count();
  }

  std::array<double, phase_names.size()> seconds{};
  std::array<PetscLogEvent, phase_names.size()> events{};
  PhaseScope* innermost = nullptr;
  Clock::time_point last;
};

PhaseLedger& ledger() {
  static PhaseLedger instance;
  return instance;
}

std::size_t slot_of(Phase phase) { return static_cast<std::size_t>(phase); }

}  // namespace

PhaseScope::PhaseScope(Phase phase) : phase_(phase), outer_(ledger().innermost) {
  const double elapsed = ledger().lap();
  if (outer_ != nullptr) ledger().seconds[slot_of(outer_->phase_)] += elapsed;
  ledger().innermost = this;
  PetscLogEventBegin(ledger().events[slot_of(phase_)], nullptr, nullptr, nullptr, nullptr);
}

PhaseScope::~PhaseScope() {
  PetscLogEventEnd(ledger().events[slot_of(phase_)], nullptr, nullptr, nullptr, nullptr);
  ledger().seconds[slot_of(phase_)] += ledger().lap();
  ledger().innermost = outer_;
}

std::array<double, phase_names.size()> phase_seconds() { return ledger().seconds; }

}  // namespace machstem
