#include "machstem/machstem.hpp"

int main(int argc, char** argv) { return machstem::run_program(argc, argv); }
