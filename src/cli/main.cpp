#include "cli/commands.hpp"

int main(int argc, char** argv) { return bluelight::cli::run(argc, argv); }
