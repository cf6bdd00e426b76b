// Prints the kernels as PTX: compile HEADER SOURCE...
// It is a program of its own because NVRTC replaces its process's signal handlers and stack limit.

#include <nvrtc.h>

#include <fstream>
#include <iostream>
#include <iterator>
#include <string>

namespace {

std::string read(const char* path) {
  std::ifstream file(path);
  file.exceptions(std::ios::failbit);
  return {std::istreambuf_iterator<char>(file), {}};
}

// One of a program's outputs, without its NUL.
std::string output(nvrtcProgram program, decltype(nvrtcGetPTXSize) size, decltype(nvrtcGetPTX) get) {
  std::size_t length = 0;
  if (size(program, &length) != NVRTC_SUCCESS) return "";
  std::string text(length, '\0');
  return get(program, text.data()) == NVRTC_SUCCESS ? text.c_str() : "";
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 3) return 2;
  const std::string header = read(arguments[1]);
  std::string source;
  for (int at = 2; at < count; ++at) source += read(arguments[at]);

  const char *header_text = header.c_str(), *header_name = "step.cuh";
  const char* options[] = {"--gpu-architecture=compute_50", "--std=c++17"};
  nvrtcProgram program;
  if (nvrtcCreateProgram(&program, source.c_str(), "kernels.cu", 1, &header_text, &header_name)) return 1;
  nvrtcCompileProgram(program, 2, options);
  const std::string log = output(program, nvrtcGetProgramLogSize, nvrtcGetProgramLog);
  const std::string ptx = output(program, nvrtcGetPTXSize, nvrtcGetPTX);
  std::cerr << log;
  std::cout << ptx;
  return ptx.empty() || !log.empty();
}
