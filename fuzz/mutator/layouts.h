// The fields of each on-disk structure, and what kind of value each holds.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace nilsim::fuzz {

enum class Meaning {
  kCount,
  kLength,  // in bytes, within a block or so
  kFlags,
  kMode,
  kTime,
  kOffset,  // of a block in its file
  kBlock,
  kVirtualBlock,
  kCheckpoint,
  kSequence,
  kInode,
  kText,
};

// The part of the format that a structure belongs to, for a fuzzer that aims at one.
enum class Part { kSuperblock, kLog, kMap, kDirectory, kOther };

// A little-endian number of up to 8 bytes.
struct Field {
  std::string_view name;
  size_t offset = 0;
  size_t size = 0;
  Meaning meaning = Meaning::kCount;
};

// Checksums and their seed are left out: the mutator keeps those right.
struct Layout {
  std::string_view name;
  Part part = Part::kOther;
  std::span<const Field> fields;
};

namespace layout {
extern const Layout kSuperblock, kLogHeader, kFileInfo, kDataInfo, kNodeInfo, kDatDataInfo,
    kDatNodeInfo, kSuperRoot;
extern const Layout kInode, kMapHeader, kMapKey, kMapPointer, kDatMapPointer;
extern const Layout kFreeCount, kBitmap, kDatEntry, kCpfileHeader, kCheckpoint, kSufileHeader,
    kSegmentUsage;
extern const Layout kDirectoryRecord, kContents;
}  // namespace layout

}  // namespace nilsim::fuzz
