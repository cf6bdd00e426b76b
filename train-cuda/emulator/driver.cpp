// A stand-in for libcuda, for tests only. It has the calls that the trainer makes, holds them to the
// driver's rules, and passes launches to the emulator.
//
// Each thread has a machine of its own, so tests can inject failures side by side. Device memory is a heap block of the
// exact size, so AddressSanitizer checks every access that a kernel makes. A stream's work is put off as long as
// the driver's documentation allows, so host memory that is read or freed without a wait fails too.

#include <cstddef>
#include <cstring>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "grid.hpp"

using emulator::require;

namespace {

// The values of `CUresult`.
enum Result : int {
  SUCCESS = 0,
  INVALID_VALUE = 1,
  OUT_OF_MEMORY = 2,
  NO_BINARY_FOR_GPU = 209,
  UNSUPPORTED_PTX_VERSION = 222,
  NOT_FOUND = 500,
  ILLEGAL_ADDRESS = 700,
};

struct Machine {
  // What a test may set, and what it may read.
  std::map<std::string, std::int64_t, std::less<>> values = {
      {"init_result", SUCCESS},
      {"devices", 1},
      {"driver_version", 12090},
      {"capability", 80},
      {"free_bytes", 1 << 30},
      {"order", 0},
      {"dropped_barrier", -1},
      {"launches_before_fault", INT64_MAX},
      {"barriers", emulator::barrier_count()},
      {"starts", 0},
      {"launches", 0},
      {"waits", 0},
      {"copies", 0},
      {"context", 0},  // The one that is current.
      {"handles", 0},  // The contexts, modules, streams and buffers that are live.
  };
  bool started = false;
  std::map<const char*, std::vector<char>> buffers;
  std::set<const void*> streams;
  std::vector<std::function<void()>> queued;

  std::int64_t& operator[](const char* name) {
    const auto found = values.find(name);
    require(found != values.end(), "a test names a value that the machine has");
    return found->second;
  }

  // A kernel's fault shows at the next call that waits, and then stays.
  Result fault() { return (*this)["launches_before_fault"] < 0 ? ILLEGAL_ADDRESS : SUCCESS; }
};

thread_local Machine machine;

void require_device(int device) { require(machine.started && device == 0, "a device is used after cuInit"); }

void require_context() {
  require(machine["context"] == reinterpret_cast<std::intptr_t>(&machine), "the context is current on this thread");
}

void require_stream(const void* stream) {
  require_context();
  require(machine.streams.contains(stream), "work goes to a live stream");
}

char* device_bytes(char* address, std::size_t size) {
  const auto buffer = machine.buffers.find(address);
  require(buffer != machine.buffers.end() && size <= buffer->second.size(), "an address and size are a live buffer's");
  return address;
}

Result opened(int handles) {
  machine["handles"] += handles;
  return SUCCESS;
}

Result enqueue(std::function<void()> work) {
  machine.queued.push_back(std::move(work));
  return SUCCESS;
}

void catch_up() {
  for (const auto& work : std::exchange(machine.queued, {})) work();
}

// The PTX. The emulator runs the source, but the image must suit the device and hold each kernel.
struct Module {
  std::string image;

  bool has(const std::string& kernel) const { return image.find(".entry " + kernel + "(") != std::string::npos; }
};

Result load_ptx(Module** module, const char* image) {
  const char* version = std::strstr(image, ".version");
  int major = 0, minor = 0, target = 0;
  require(version && std::sscanf(version, ".version %d.%d .target sm_%d", &major, &minor, &target) == 3,
          "an image is PTX");
  // Near enough: CUDA 12.0 brought PTX 8.0, and each minor version one more.
  if ((major + 4) * 1000 + minor * 10 > machine["driver_version"]) return UNSUPPORTED_PTX_VERSION;
  if (target > machine["capability"]) return NO_BINARY_FOR_GPU;
  *module = new Module{image};
  return opened(1);
}

}  // namespace

extern "C" {

std::int64_t* emulator_value(const char* name) { return &machine[name]; }

Result cuInit(unsigned flags) {
  require(flags == 0, "cuInit takes no flags");
  ++machine["starts"];
  machine.started = machine["init_result"] == SUCCESS;
  return static_cast<Result>(machine["init_result"]);
}

Result cuGetErrorString(Result result, const char** text) {
  *text = result == ILLEGAL_ADDRESS ? "illegal address" : nullptr;
  return *text ? SUCCESS : INVALID_VALUE;
}

Result cuDriverGetVersion(int* version) {
  *version = static_cast<int>(machine["driver_version"]);
  return SUCCESS;
}

Result cuDeviceGetCount(int* count) {
  require_device(0);
  *count = static_cast<int>(machine["devices"]);
  return SUCCESS;
}

Result cuDeviceGet(int* device, int ordinal) {
  require_device(ordinal);
  *device = ordinal;
  return SUCCESS;
}

Result cuDeviceGetName(char* name, int length, int device) {
  require_device(device);
  std::snprintf(name, static_cast<std::size_t>(length), "emulated");
  return SUCCESS;
}

Result cuDeviceGetAttribute(int* value, int attribute, int device) {
  require_device(device);
  constexpr int CAPABILITY_MAJOR = 75, CAPABILITY_MINOR = 76;
  const std::map<int, std::int64_t> known = {{CAPABILITY_MAJOR, machine["capability"] / 10},
                                             {CAPABILITY_MINOR, machine["capability"] % 10}};
  if (!known.contains(attribute)) return INVALID_VALUE;
  *value = static_cast<int>(known.at(attribute));
  return SUCCESS;
}

Result cuDevicePrimaryCtxRetain(void** context, int device) {
  require_device(device);
  if (machine["free_bytes"] == 0) return OUT_OF_MEMORY;
  *context = &machine;
  return opened(1);
}

Result cuDevicePrimaryCtxRelease_v2(int device) {
  require_device(device);
  return opened(-1);
}

Result cuCtxGetCurrent(void** context) {
  *context = reinterpret_cast<void*>(machine["context"]);
  return SUCCESS;
}

Result cuCtxSetCurrent(void* context) {
  machine["context"] = reinterpret_cast<std::intptr_t>(context);
  return SUCCESS;
}

Result cuModuleLoadData(Module** module, const char* image) {
  require_context();
  return load_ptx(module, image);
}

Result cuModuleGetFunction(const emulator::Kernel** function, const Module* module, const char* name) {
  require_context();
  *function = emulator::find_kernel(name);
  return *function && module->has(name) ? SUCCESS : NOT_FOUND;
}

Result cuModuleUnload(const Module* module) {
  require_context();
  delete module;
  return opened(-1);
}

Result cuStreamCreate(const void** stream, unsigned /*flags*/) {
  require_context();
  *stream = *machine.streams.insert(new char).first;
  return opened(1);
}

Result cuStreamDestroy_v2(const char* stream) {
  require_stream(stream);
  machine.streams.erase(stream);
  delete stream;
  return opened(-1);
}

Result cuStreamSynchronize(const void* stream) {
  require_stream(stream);
  catch_up();
  ++machine["waits"];
  return machine.fault();
}

Result cuMemAlloc_v2(char** address, std::size_t size) {
  require_context();
  if (size == 0) return INVALID_VALUE;
  if (static_cast<std::int64_t>(size) > machine["free_bytes"]) return OUT_OF_MEMORY;
  machine["free_bytes"] -= static_cast<std::int64_t>(size);
  // As floats these bytes are NaNs, so a read of what was never written spoils the result.
  std::vector<char> bytes(size, '\xff');
  *address = bytes.data();
  machine.buffers.emplace(*address, std::move(bytes));
  return opened(1);
}

Result cuMemFree_v2(char* address) {
  require_context();
  catch_up();
  machine["free_bytes"] += std::ssize(machine.buffers.extract(device_bytes(address, 0)).mapped());
  return opened(-1);
}

Result cuMemsetD8Async(char* address, unsigned char value, std::size_t size, const void* stream) {
  require_stream(stream);
  return enqueue([=] { std::memset(device_bytes(address, size), value, size); });
}

Result cuMemcpyHtoDAsync_v2(char* to, const void* from, std::size_t size, const void* stream) {
  require_stream(stream);
  ++machine["copies"];
  return enqueue([=] { std::memcpy(device_bytes(to, size), from, size); });
}

Result cuMemcpyDtoHAsync_v2(void* to, char* from, std::size_t size, const void* stream) {
  require_stream(stream);
  ++machine["copies"];
  return enqueue([=] { std::memcpy(to, device_bytes(from, size), size); });
}

Result cuLaunchKernel(const emulator::Kernel* kernel, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                      unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes, const void* stream,
                      void* const* parameters, void* const* extra) {
  require_stream(stream);
  const emulator::Dim3 grid{grid_x, grid_y, grid_z}, block{block_x, block_y, block_z};
  require(grid.count() > 0 && grid.x <= INT32_MAX && grid.y <= 65535 && grid.z <= 65535, "a grid is within limits");
  require(block.count() > 0 && block.count() <= 1024 && block.z <= 64, "a block is within limits");
  require(block.count() % 32 == 0, "a block is whole warps");
  require(shared_bytes == 0, "the kernels have no dynamic shared memory");

  constexpr std::uintptr_t END = 0, BUFFER_POINTER = 1, BUFFER_SIZE = 2;
  const auto tag = [&](int at) { return reinterpret_cast<std::uintptr_t>(extra[at]); };
  require(!parameters && extra && tag(0) == BUFFER_POINTER && tag(2) == BUFFER_SIZE && tag(4) == END,
          "the parameter comes as one buffer with its size");
  for (std::size_t at = 0; at < emulator::address_count(); ++at) device_bytes(static_cast<char**>(extra[1])[at], 0);

  ++machine["launches"];
  if (--machine["launches_before_fault"] < 0) return SUCCESS;
  const emulator::Schedule schedule{static_cast<emulator::Order>(machine["order"]),
                                    static_cast<int>(machine["dropped_barrier"])};
  const std::string parameter(static_cast<const char*>(extra[1]), *static_cast<const std::size_t*>(extra[3]));
  return enqueue([=] { emulator::run(*kernel, grid, block, parameter.data(), parameter.size(), schedule); });
}

}  // extern "C"
