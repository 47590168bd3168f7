#pragma once

#include <map>

#include "simdisk/write_log.h"

namespace nilsim::traces {

// A base image with some of a log's entries on top. It keeps only where each range's bytes lie in
// the log, and a cache of fixed size, so its memory does not grow with what was written.
class RecordedDisk final : public simdisk::SparseDevice {
 public:
  // Both must outlive this.
  RecordedDisk(SparseDevice& base, simdisk::WriteLog& log) : base_(base), log_(log) {}

  uint64_t size_bytes() const override { return base_.size_bytes(); }
  Result<Block> read(uint64_t offset, size_t length) override;
  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override;
  Result<> flush() override { return {}; }
  uint64_t next_data(uint64_t offset) const override;

  // The entry must fit the disk. Its payload need not have been read.
  void apply(const simdisk::LogEntry& entry);

  // Caches a block that the disk is known to hold there, along with its notes.
  void remember(uint64_t offset, const Block& block);

  // The first error from the host's files, which must not pass for a fault of the volume.
  const Result<>& health() const { return health_; }

 private:
  struct Extent {
    uint64_t end = 0;
    std::optional<uint64_t> log_offset;  // nothing for a discard
  };

  using Cache = boost::unordered_flat_map<uint64_t, Block>;  // by offset

  Result<Block> assemble(uint64_t offset, size_t length);
  void split_at(uint64_t offset);
  void forget(uint64_t offset, uint64_t length);

  SparseDevice& base_;
  simdisk::WriteLog& log_;
  std::map<uint64_t, Extent> extents_;  // by start; none overlap
  Cache recent_;
  Cache older_;
  size_t recent_bytes_ = 0;
  Result<> health_;
};

}  // namespace nilsim::traces
