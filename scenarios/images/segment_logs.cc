#include "scenarios/images/segment_logs.h"

#include <fmt/core.h>

#include "engine/log/superblocks.h"

namespace nilsim::images {

Result<LogScanner> LogScanner::open(BlockDevice& device) {
  return LogScanner(device, TRY(engine::Superblocks::load(device)).geometry());
}

Result<SegmentLogs> LogScanner::scan(SegmentNumber segment, uint64_t blocks) const {
  if (raw(segment) >= geometry_.segment_count) {
    return fail(EINVAL, fmt::format("there is no segment {}; the last is {}", segment,
                                    geometry_.segment_count - 1));
  }
  engine::BlockCache uncached(*device_, geometry_, 0);
  SegmentLogs found{segment};
  BlockNumber at = geometry_.segment_start(segment);
  const BlockNumber end = std::min(at + blocks, geometry_.segment_end(segment));
  while (at < end) {
    const engine::Log log = TRY(engine::read_log_header(uncached, at));
    auto contents = engine::read_log_contents(uncached, log);
    if (!contents && contents.error().is_damage) {
      found.stopped = contents.error();
      break;
    }
    if (found.logs.empty()) found.next = geometry_.segment_of(log.header.ss_next);
    found.logs.push_back({log, TRY(std::move(contents))});
    at = log.end();
  }
  return found;
}

Result<std::vector<SegmentLogs>> dump_segments(const ImageLocation& location,
                                               std::span<const SegmentNumber> segments) {
  ImageDevice device = TRY(ImageDevice::open_volume(location, ImageDevice::Access::kReadOnly));
  const LogScanner scanner = TRY(in_image(location.path, LogScanner::open(device)));
  std::vector<SegmentLogs> dumps;
  for (const SegmentNumber segment : segments) {
    dumps.push_back(TRY(in_image(location.path, scanner.scan(segment))));
  }
  return dumps;
}

}  // namespace nilsim::images
