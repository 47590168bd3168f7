// A tree in the one form in which the model's and a target's are compared.
#pragma once

#include <optional>

#include "oracles/model/violation.h"
#include "workloads/operation.h"

namespace nilsim::model {

using workload::Time;

// Contents are hashed in chunks, and a chunk of zeros counts for nothing: a hole and written zeros
// read the same, and a sparse file costs only what it holds.
constexpr size_t kChunkBytes = 1024;

struct ChunkHash {
  uint64_t index = 0;
  uint64_t hash = 0;

  bool operator==(const ChunkHash&) const = default;
};

// 0 for zeros. A short chunk is taken as padded with zeros.
uint64_t hash_chunk(std::span<const std::byte> bytes);

// A file's hash is the sum of this over its chunks.
uint64_t hash_share(ChunkHash chunk);

struct Attributes {
  uint32_t mode = 0;
  uint32_t links = 0;
  uint32_t uid = 0;
  uint32_t gid = 0;
  uint32_t major = 0;
  uint32_t minor = 0;
  uint64_t size = 0;  // 0 for a directory, whose size is the file system's own business
  Time modified;
  Time changed;
  uint32_t flags = 0;  // within workload::kAllFlags

  bool operator==(const Attributes&) const = default;
};

struct Entry {
  std::string path;
  Attributes attributes;
  std::string target{};  // of a symbolic link
  uint64_t contents = 0;

  // Only in a detailed listing, to say where contents differ.
  std::optional<std::vector<ChunkHash>> chunks{};

  // Shared by the names of one file, if the target says. No comparison looks at it.
  uint64_t inode = 0;
};

void add_chunk(Entry& entry, ChunkHash chunk);

// Adds the bytes at `offset`, which is a multiple of kChunkBytes, to a regular file's entry.
void add_contents(Entry& entry, uint64_t offset, std::span<const std::byte> bytes);

// In any order.
using Listing = std::vector<Entry>;

enum class Detail { kHashes, kChunks };

uint64_t digest(const Listing& listing);
std::string join_path(std::string_view directory, std::string_view name);

// As in mtree(5).
std::string_view type_name(uint32_t mode);

// The entry without its path, on one line.
std::string describe(const Entry& entry);

struct Difference {
  std::string expected;
  std::string found;
  std::optional<Place> place{};
};

// One for each path that differs, in order of path.
std::vector<Difference> compare(Listing expected, Listing found);

}  // namespace nilsim::model
