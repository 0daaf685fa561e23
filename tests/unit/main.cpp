#include <gtest/gtest.h>
#include <petscsys.h>

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  if (PetscInitializeNoArguments() != 0) return 1;
  const int status = RUN_ALL_TESTS();
  return PetscFinalize() != 0 ? 1 : status;
}
