// Laws defined through the public interface, as the solver sees them.
#pragma once

#include <memory>
#include <span>

#include "machstem/casefile/reader.hpp"
#include "machstem/equations/law.hpp"
#include "machstem/machstem.hpp"

namespace machstem {

/// All that a case may name. Throws an Error if one of the laws is ill-defined.
Catalog catalog_with(std::span<const UserLaw> laws);

/// The one of `laws` that the case names, which must outlive the result; null for a built-in law.
std::unique_ptr<Law> user_law_for(const Case& spec, std::span<const UserLaw> laws);

}  // namespace machstem
