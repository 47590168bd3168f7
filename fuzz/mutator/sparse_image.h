#pragma once

#include <boost/container/flat_set.hpp>

#include "simdisk/image_file.h"
#include "simdisk/overlay.h"

namespace nilsim::fuzz {

// An image as the few pages that differ from zeros, or from a base that it never changes. Only
// patch() changes it: as a device it is read-only, and throws std::logic_error at a writer.
class SparseImage final : public simdisk::SparseDevice {
 public:
  static constexpr size_t kPageBytes = 1024;

  explicit SparseImage(uint64_t size_bytes) : pages_(size_bytes, kPageBytes) {}

  // `base` must outlive the image.
  explicit SparseImage(SparseDevice& base) : base_(&base), pages_(base, kPageBytes) {}

  uint64_t size_bytes() const override { return pages_.size_bytes(); }
  Result<Block> read(uint64_t offset, size_t length) override;
  uint64_t next_data(uint64_t offset) const override;

  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override;
  Result<> discard(uint64_t offset, uint64_t length) override;

  // What would lie past the end is dropped.
  Result<> patch(uint64_t offset, Bytes bytes);
  void set_page(uint64_t index, Block page);

 private:
  SparseDevice* base_ = nullptr;
  simdisk::Overlay pages_;
  boost::container::flat_set<uint64_t> own_pages_;
};

}  // namespace nilsim::fuzz
