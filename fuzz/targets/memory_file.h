#pragma once

#include "scenarios/images/descriptor.h"
#include "simdisk/image_file.h"

namespace nilsim::fuzz {

// An input, for a reader that takes a path.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view bytes);
  explicit MemoryFile(simdisk::SparseDevice& image);

  std::filesystem::path path() const;

 private:
  images::Descriptor descriptor_;
};

}  // namespace nilsim::fuzz
