// The boundary between the solver and its in-situ plugin. Only C types cross it, so that the
// plugin can be built with ParaView's compiler, and another back end can take its place.
#pragma once

#include <cstdint>

extern "C" {

/// One rank's part of the walls: lines in 2D, and triangles in 3D.
struct MachstemWalls {
  int facets;
  int facet_corners;      ///< 0 if the case has no walls
  const double* corners;  ///< x, y and z of one after another
  int arrays;
  const char* const* names;
  const double* const* values;  ///< of each array, one for each facet
};

/// One rank's finest cells in a refined run: rectangles, or boxes in 3D.
struct MachstemCells {
  int cell_corners;  ///< 4 or 8; 0 if the case does not refine
  std::int64_t cells, points;
  const double* places;         ///< x, y and z of one point after another
  const std::int64_t* corners;  ///< the points of one cell after another, x varying fastest
};

/// One rank's block. A 1D grid is given as a 2D one with a single row.
struct MachstemBlock {
  int extent[6];        ///< the first and the last cell edge along x, y and z
  int whole_extent[6];  ///< the same for the whole grid
  double origin[3];
  double spacing[3];
  /// Null on a uniform grid. Else the block's cell edges, in place of the origin and the spacing.
  const double* edges[3];
  double time;
  int frame;
  int variables;
  const char* const* names;
  /// Fills `values` with a variable of every cell of the block, x varying fastest.
  void (*fetch)(const void* source, int variable, double* values);
  const void* source;
  int velocity[3];  ///< the variables that make up that vector, and -1 for none
  MachstemWalls walls;
  MachstemCells finest;  ///< if there are any, they take the place of the block, also in `fetch`
};

struct MachstemScript {
  const char* driver;  ///< the pipeline that runs the user's script and catches its failures
  const char* script;
  const char* output_folder;
};

// All ranks of MPI_COMM_WORLD call these together. A result is null, or the reason for a failure.
[[gnu::visibility("default")]] const char* machstem_catalyst_load(const MachstemScript* script,
                                                                  const MachstemBlock* block);
[[gnu::visibility("default")]] const char* machstem_catalyst_execute(const MachstemBlock* block);
[[gnu::visibility("default")]] const char* machstem_catalyst_finish();
}
