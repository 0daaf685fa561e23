// Compiled for the oldest processor of its kind. It calls no inline function of the C++ library,
// since the linker might choose a copy that was compiled for a newer one.
#include <mpi.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <cstdio>

#include "machstem/core/error.hpp"
#include "machstem/core/instruction_set.hpp"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace machstem {
namespace {

#ifdef __x86_64__
bool processor_says(unsigned leaf, int word, int bit) {
  unsigned words[4]{};
  __get_cpuid_count(leaf, 0, &words[0], &words[1], &words[2], &words[3]);
  return (words[word] >> bit & 1U) != 0;
}

unsigned saved_registers() {
  const bool has_xgetbv = processor_says(1, 2, 27);
  unsigned low = 0;
  if (has_xgetbv) asm volatile("xgetbv" : "=a"(low) : "c"(0) : "edx");
  return low;
}

bool is_present(const Extension& extension) {
  return processor_says(extension.leaf, extension.word, extension.bit) &&
         (saved_registers() & extension.registers) == extension.registers;
}
#else
bool is_present(const Extension& extension) {
  return (::getauxval(extension.leaf) >> extension.bit & 1U) != 0;
}
#endif

const char* first_missing_extension() {
  for (const Extension* next = compiled_instruction_set.extensions; next->name != nullptr; ++next) {
    if (next->used && !is_present(*next)) return next->name;
  }
  return nullptr;
}

[[gnu::constructor(101)]] void stop_before_static_initialisers() {
  if (first_missing_extension() == nullptr) return;
  MPI_Init(nullptr, nullptr);
  require_instruction_set();
}

}  // namespace

void require_instruction_set() {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const char* missing = first_missing_extension();
  int first_unfit = missing != nullptr ? rank : ranks;
  MPI_Allreduce(MPI_IN_PLACE, &first_unfit, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  if (first_unfit == ranks) return;
  if (rank == first_unfit) {
    char node[MPI_MAX_PROCESSOR_NAME]{};
    int length = 0;
    MPI_Get_processor_name(node, &length);
    std::fprintf(stderr,
                 "machstem: error: the processor of %s lacks %s, which this build (%s, "
                 "-march=%s) uses; build on that machine, or with a -DMACHSTEM_ARCH that it has\n",
                 node, missing, compiled_instruction_set.level, compiled_instruction_set.march);
  }
  MPI_Finalize();
  ::_exit(static_cast<int>(ExitStatus::bad_input));
}

}  // namespace machstem
