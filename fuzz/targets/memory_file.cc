#include "fuzz/targets/memory_file.h"

#include <sys/mman.h>

#include "scenarios/images/host_directory.h"

namespace nilsim::fuzz {

MemoryFile::MemoryFile(std::string_view bytes)
    : descriptor_(must(images::Descriptor::adopt(::memfd_create("input", MFD_CLOEXEC)))) {
  must(images::write_at(descriptor_, 0, std::as_bytes(std::span(bytes))));
}

MemoryFile::MemoryFile(simdisk::SparseDevice& image) : MemoryFile("") {
  constexpr uint64_t kStep = 16384;
  const uint64_t size = image.size_bytes();
  must(images::system_call(::ftruncate(descriptor_.get(), static_cast<off_t>(size))));
  for (uint64_t at = image.next_data(0); at < size; at = image.next_data(at + kStep))
    must(images::write_at(descriptor_, at,
                          must(image.read(at, std::min(kStep, size - at))).bytes()));
}

std::filesystem::path MemoryFile::path() const {
  return "/proc/self/fd/" + std::to_string(descriptor_.get());
}

}  // namespace nilsim::fuzz
