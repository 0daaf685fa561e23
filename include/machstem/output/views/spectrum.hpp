// The power of a view's fields by wavenumber.
#pragma once

#include "machstem/output/views/view_sums.hpp"

namespace machstem {

/// They count from 0; see `shell_of`.
int shells_of_spectrum(const ViewGrid& grid, const Mesh& mesh);

/// Collective. The power of each field in each shell, which adds up to the field's mean
/// square. It is averaged over the directions that the view keeps beside those of the spectrum.
/// Cells without fluid count as the mean of the others.
CellValues find_spectrum(MPI_Comm comm, const ViewGrid& grid, const Mesh& mesh,
                         std::span<const ViewSums> own);

}  // namespace machstem
