// The part of a case that a restart must not change.
#pragma once

#include <string>

#include "machstem/problem/problem.hpp"

namespace machstem {

/// One "key = value" line for each case key that gives a stored field its meaning.
std::string identity_of(const Problem& problem);

/// Throws an Error that names each key whose value is another in a checkpoint's identity.
void require_same_identity(const std::string& stored, const std::string& stored_case,
                           const Problem& problem);

}  // namespace machstem
