// The volume that a run works on, and how it is mounted.
#pragma once

#include <optional>

#include "engine/fs/mkfs.h"
#include "engine/fs/types.h"
#include "oracles/model/model.h"

namespace nilsim::scenario {

class StartImage;
struct OwnCheck;

// What runs the operations.
enum class Target { kEngine, kLinux };

// Only Linux runs any but NILFS2 (docs/reference/other-file-systems.md).
enum class FileSystem { kNilfs2, kXfs, kExt4, kBtrfs, kF2fs };

// What the user fixes; a seed draws the rest.
struct Choices {
  std::optional<uint32_t> block_size{};
  std::optional<uint32_t> blocks_per_segment{};
  std::optional<uint64_t> size_bytes{};
  workload::MountChange mount{};
  std::optional<CleanerChoice> cleaner{};
};

struct Setup {
  // If set, the run starts from it, and the next two do not count.
  std::shared_ptr<const StartImage> image{};
  uint64_t size_bytes = (uint64_t{4} << 20U) + 4096;
  MkfsOptions mkfs{.blocks_per_segment = 16};

  MountOptions mount{};
  int64_t start_seconds = 1'700'000'000;

  // Judges each crash state that the oracles have passed.
  std::shared_ptr<const OwnCheck> own_check{};

  // For any but NILFS2, only the size and the start count.
  FileSystem fs = FileSystem::kNilfs2;
  bool is_nilfs2() const { return fs == FileSystem::kNilfs2; }

  // `room_bytes` is how much the workload is known to write; the volume is made to hold it.
  static Setup draw(uint64_t seed, const Choices& choices = {},
                    std::shared_ptr<const StartImage> image = {}, uint64_t room_bytes = 0);

  // Puts the defaults, with what the user chose, in place of the drawn options.
  void make_plain(const Choices& choices = {});

  // EINVAL, with the reason, if no volume can be made so.
  Result<> check() const;

  model::Rules rules() const;
  model::Origin origin() const;
};

MountOptions with_change(MountOptions options, const workload::MountChange& change);

// Sets every option that a MountChange has.
workload::MountChange as_change(const MountOptions& options);

}  // namespace nilsim::scenario
