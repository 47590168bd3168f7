#pragma once

#include "engine/format/log.h"
#include "engine/log/log_reader.h"
#include "scenarios/images/image_device.h"

namespace nilsim::images {

struct LogListing {
  engine::Log log;
  std::vector<engine::LoggedBlock> blocks;
};

struct SegmentLogs {
  SegmentNumber segment{};
  std::vector<LogListing> logs{};
  SegmentNumber next{};            // as the first log has it
  std::optional<Error> stopped{};  // what was wrong with the summary that ended the list early
};

// Reads summaries. It needs a superblock and nothing else, so it works where a mount fails.
class LogScanner {
 public:
  // The device must outlive the scanner.
  static Result<LogScanner> open(BlockDevice& device);

  const format::Geometry& geometry() const { return geometry_; }

  // The logs that start in the segment's first `blocks` blocks.
  Result<SegmentLogs> scan(SegmentNumber segment, uint64_t blocks = UINT32_MAX) const;

 private:
  LogScanner(BlockDevice& device, const format::Geometry& geometry)
      : device_(&device), geometry_(geometry) {}

  BlockDevice* device_;
  format::Geometry geometry_;
};

// As dumpseg, which goes on past su_nblocks and so may show logs from a segment's earlier use.
Result<std::vector<SegmentLogs>> dump_segments(const ImageLocation& location,
                                               std::span<const SegmentNumber> segments);

}  // namespace nilsim::images
