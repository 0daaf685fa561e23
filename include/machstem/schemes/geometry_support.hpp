// What cannot be combined with bodies, a radius or a stretched grid.
#pragma once

#include <span>

#include "machstem/schemes/entry.hpp"

namespace machstem {

void require_geometry_support(const Case& spec, std::span<const SchemeEntry> schemes,
                              const Complain& complain);

void require_refinement_support(const Case& spec, std::span<const SchemeEntry> schemes,
                                const Complain& complain);

}  // namespace machstem
