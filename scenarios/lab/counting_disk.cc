#include "scenarios/lab/counting_disk.h"

#include <algorithm>

namespace nilsim::lab {

Result<Block> CountingDisk::read(uint64_t offset, size_t length) {
  const size_t size = zeros_.size();
  if (offset > size_bytes() || length > size_bytes() - offset) return fail(EIO);
  if (length == size && offset % size == 0) {
    ++read_;
    return blocks_[offset / size];
  }
  BlockBuffer joined = BlockBuffer::zeroed(length);
  for (size_t done = 0; done < length; ++read_) {
    const Bytes rest = blocks_[(offset + done) / size].bytes().subspan((offset + done) % size);
    const Bytes part = rest.first(std::min(rest.size(), length - done));
    std::ranges::copy(part, &joined.bytes()[done]);
    done += part.size();
  }
  return joined.block();
}

Result<> CountingDisk::write(uint64_t offset, std::span<const Block> blocks,
                             Durability /*durability*/) {
  const size_t size = zeros_.size();
  for (const Block& whole : blocks) {
    if (offset % size != 0 || whole.size() % size != 0 || offset + whole.size() > size_bytes())
      return fail(EIO);
    for (size_t at = 0; at < whole.size(); at += size, offset += size, ++written_) {
      const Bytes bytes = whole.bytes().subspan(at, size);
      if (bytes.data() == zeros_.bytes().data() || is_all_zero(bytes)) {
        blocks_[offset / size] = zeros_;
      } else {
        blocks_[offset / size] = whole.size() == size ? whole : whole.part(at, size);
      }
    }
  }
  return {};
}

}  // namespace nilsim::lab
