#pragma once

#include <optional>

#include "engine/block_device.h"
#include "engine/format/geometry.h"
#include "engine/format/superblock.h"
#include "engine/probe.h"
#include "engine/protocol.h"

namespace nilsim::engine {

// Names a log that has a super root. Recovery searches onwards from one.
struct Cursor {
  CheckpointNumber checkpoint{};
  BlockNumber block{};
  SequenceNumber sequence{};
};

Cursor cursor_of(const format::Superblock& superblock);

// The two copies of the superblock. Under the safe protocol only one is ever in flight, and it is
// the one that would lose, so a torn write always leaves a copy that leads to the latest
// checkpoint.
class Superblocks {
 public:
  // Chooses between the copies as Linux does.
  static Result<Superblocks> load(BlockDevice& device, Probe probe = {},
                                  const Protocol& protocol = {});

  // For a new volume, which has neither copy yet.
  static Result<Superblocks> create(BlockDevice& device, const format::Superblock& contents);

  // What the next write will store.
  format::Superblock& contents() { return contents_; }
  const format::Superblock& contents() const { return contents_; }
  const format::Geometry& geometry() const { return geometry_; }

  // Adopts the spare copy. False if there is none to adopt.
  bool fall_back();

  // Changes the geometry at once, and the disk with the next write.
  Result<> resize(uint64_t size_bytes);

  // All need every log up to the cursor to be durable, and leave one copy durable at least.
  Result<> write_spare();
  Result<> write_both();
  Result<> write_clean();

  // A crash could start recovery from either cursor: segments from this one on are still needed.
  SequenceNumber oldest_needed_sequence() const;

 private:
  struct Copy {
    uint64_t offset = 0;
    std::optional<format::Superblock> stored;  // empty if it is not valid
  };

  explicit Superblocks(BlockDevice& device);
  Result<> adopt(const format::Superblock& contents);
  bool has_secondary() const;
  bool is_past_segments(uint64_t offset) const;
  Result<> write_at(uint64_t offset, Durability durability = Durability::kForced);
  Result<> write_copy(size_t copy, Durability durability = Durability::kForced);

  BlockDevice* device_;
  Probe probe_;
  Protocol protocol_;
  uint64_t updates_ = 0;  // since the mount, of one copy or of both
  std::array<Copy, 2> copies_;
  size_t current_ = 0;
  format::Superblock contents_{};
  format::Geometry geometry_;
};

}  // namespace nilsim::engine
