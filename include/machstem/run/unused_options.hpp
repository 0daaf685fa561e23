// Warnings of PETSc options that nothing has read, which are most likely misspelt.
#pragma once

namespace machstem {

/// Warns of each option once. Call it as soon as every option has had its chance: a nested solver
/// reads its own only in the first solve.
void warn_of_unused_options();

}  // namespace machstem
