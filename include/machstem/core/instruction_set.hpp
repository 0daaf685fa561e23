// The instructions that this copy of the library was compiled for.
#pragma once

namespace machstem {

/// An optional part of an instruction set, and where the processor says whether it has it.
struct Extension {
  const char* name;  ///< null at the end of a list
  bool used;
  unsigned leaf;  ///< of CPUID on x86; AT_HWCAP or AT_HWCAP2 on Arm
  int word;       ///< of CPUID's answer: 0 to 3 for EAX to EDX
  int bit;
  unsigned registers;  ///< the bits of XCR0 by which the system says that it saves them
};

struct InstructionSet {
  const char* level;  ///< x86-64, x86-64-v3, aarch64, ...
  const char* march;  ///< as the compiler was given it
  int pack_width;
  const Extension* extensions;
};

/// Constant data, which can be read on any processor.
extern const InstructionSet compiled_instruction_set;

/// The first collective after MPI_Init. If any rank's processor lacks an instruction that the
/// library uses, the first such rank says so, and all exit. Such a rank comes here while the
/// library is being loaded, before it runs any other code of it.
void require_instruction_set();

}  // namespace machstem
