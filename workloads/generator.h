// Draws operations that suit the present state of a file system, and that favour its boundaries.
#pragma once

#include <algorithm>
#include <optional>

#include "workloads/operation.h"
#include "workloads/random.h"

namespace nilsim::workload {

// The sizes whose boundaries are worth hitting.
struct Shape {
  uint64_t block_size = 4096;
  uint64_t blocks_per_segment = 16;
  uint64_t segments = 32;
  uint64_t reserved_percent = 5;
  uint64_t device_bytes = (uint64_t{2} << 20U) + 4096;

  uint64_t segment_bytes() const { return block_size * blocks_per_segment; }
  uint64_t reserved_segments() const {
    return std::max<uint64_t>(8, (segments * reserved_percent + 99) / 100);
  }
  uint64_t usable_blocks() const {
    return (segments - std::min(segments, reserved_segments())) * blocks_per_segment;
  }

  // The last whole 4 KiB of a volume is not for segments.
  uint64_t segments_in(uint64_t bytes) const {
    return bytes < 4096 ? 0 : (bytes / 4096 - 1) * 4096 / segment_bytes();
  }
};

// What a generator is shown of the model's state.
struct World {
  struct File {
    std::string path;  // or "@" and a label
    uint64_t size = 0;
  };
  struct Checkpoint {
    std::string label;
    bool is_snapshot = false;
    bool is_mounted = false;
  };

  std::vector<File> files;               // regular ones, by each of their names
  std::vector<std::string> directories;  // with the root
  std::vector<std::string> others;       // links and nodes
  std::vector<File> open_files;
  std::vector<Checkpoint> checkpoints;
  std::vector<std::string> locked;  // immutable or append-only
  Shape shape;
  bool is_frozen = false;
  bool is_read_only = false;
  uint64_t held_blocks = 0;  // by files and snapshots
};

// The faults that operations may bring about.
struct Hazards {
  bool cuts_power = false;
  bool loses_writes = false;
  bool tears_writes = false;
  bool fails_requests = false;
  bool jumps_clock = false;
};

// What one seed's workload is like.
struct Style {
  std::vector<std::pair<Kind, uint64_t>> weights;
  uint64_t length = 0;

  // Above this many held blocks, the generator mostly deletes.
  uint64_t target_blocks = 0;
  uint64_t target_names = 0;
  bool has_long_names = false;

  // The rest are off unless a profile turns them on.
  Workload prologue{};
  uint64_t most_snapshots = UINT64_MAX;
  uint64_t most_file_bytes = UINT64_MAX;
  uint64_t least_cleaned = 1;  // segments, by one operation
  bool overwrites = false;     // writes stay within the file, and files keep their size
  bool nests = false;          // names go into the newest directory
  bool loops_crashes = false;  // a power cut mostly comes again, in the same way
  bool grows_trees = false;    // writes and truncations span several nodes
  Hazards hazards{};

  // Files are opened more, often lose their names at once, and are used through their handles.
  bool keeps_files_open = false;

  // With every kind of operation but fail-io and power-cut, so that the run has one boot.
  static Style draw(Random& random, const Shape& shape);
};

// `previous` is the operation before, or null: a sync is most telling straight after a change.
Operation next_operation(Random& random, const Style& style, const World& world,
                         const Operation* previous);

// The same, of a given kind.
Operation draw_operation(Kind kind, Random& random, const Style& style, const World& world,
                         const Operation* previous);

// Puts in the I/O error and the jump of the clock that `hazards` asks for, at drawn places.
void add_hazards(Workload& operations, Random& random, const Hazards& hazards);

// An operation that lifts something that refuses changes: a freeze, a read-only mount, or a flag.
std::optional<Operation> next_unlock(const World& world);

}  // namespace nilsim::workload
