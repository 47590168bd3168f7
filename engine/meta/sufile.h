#pragma once

#include <set>

#include "engine/format/metadata.h"
#include "engine/map/block_file.h"

namespace nilsim::engine {

// The usage of each segment. Keeps the header's counters in step with the entries.
class Sufile {
 public:
  Sufile(const format::Geometry& geometry, const format::Inode& inode, PointerSpace& space)
      : geometry_(geometry), file_(format::kSufileInode, inode, space) {}

  BlockFile& file() { return file_; }

  // For a new volume: every segment is clean.
  Result<> initialise();

  Result<format::SufileHeader> header() const;
  Result<format::SegmentUsage> get(SegmentNumber segment) const;
  Result<> set(SegmentNumber segment, const format::SegmentUsage& usage,
               bool adjusts_totals = true);

  // Leaves an empty segment alone.
  Result<> set_time(SegmentNumber segment, int64_t modified_seconds);

  // Takes the first clean segment after the last one taken. ENOSPC if there is none.
  Result<SegmentNumber> allocate();

  // Makes the segment dirty but empty: out of use until the cleaner frees it.
  Result<> scrap(SegmentNumber segment, bool adjusts_totals = true);

  // The checkpoint that frees a segment must not be written into it: the one before still needs
  // its contents. So allocate() passes over it until release_freed().
  Result<> free(SegmentNumber segment);
  void release_freed() { freed_.clear(); }

  // allocate() looks in [first, end) before anywhere else.
  void prefer(SegmentNumber first, SegmentNumber end) { preferred_ = {first, end}; }

  // allocate() takes nothing from `first` on, until unfence().
  Result<> fence(SegmentNumber first);
  void unfence() { fence_.reset(); }

  // The clean segments that allocate() may take.
  Result<uint64_t> available() const;

  // Counts segments in or out. Call it before the geometry changes; none that go may hold data.
  Result<> resize(uint64_t segment_count);

  // Whether the segment's entry is in a block that exists. If not, it was never written.
  Result<bool> has_entry(SegmentNumber segment) const;

 private:
  Result<format::SufileHeader*> edit_header();

  const format::Geometry& geometry_;
  BlockFile file_;
  std::set<SegmentNumber> freed_;
  std::pair<SegmentNumber, SegmentNumber> preferred_{SegmentNumber{0}, SegmentNumber{UINT64_MAX}};
  std::optional<SegmentNumber> fence_;
  uint64_t fenced_clean_ = 0;
};

}  // namespace nilsim::engine
