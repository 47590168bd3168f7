#include "fuzz/mutator/sparse_image.h"

#include <algorithm>
#include <stdexcept>

namespace nilsim::fuzz {

Result<Block> SparseImage::read(uint64_t offset, size_t length) {
  if (base_ && own_pages_.empty()) return base_->read(offset, length);
  return pages_.read(offset, length);
}

uint64_t SparseImage::next_data(uint64_t offset) const {
  const auto page = own_pages_.lower_bound(offset / kPageBytes);
  const uint64_t own = page == own_pages_.end() ? size_bytes() : *page * kPageBytes;
  return std::max(offset, base_ ? std::min(own, base_->next_data(offset)) : own);
}

Result<> SparseImage::write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                            Durability /*durability*/) {
  throw std::logic_error("a reader wrote to the image");
}

Result<> SparseImage::flush() { throw std::logic_error("a reader flushed the image"); }

Result<> SparseImage::discard(uint64_t /*offset*/, uint64_t /*length*/) {
  throw std::logic_error("a reader discarded part of the image");
}

Result<> SparseImage::patch(uint64_t offset, Bytes bytes) {
  while (!bytes.empty() && offset < size_bytes()) {
    const size_t within = offset % kPageBytes;
    const size_t length = std::min({bytes.size(), kPageBytes - within, size_bytes() - offset});
    const Block old = TRY(pages_.unit(offset / kPageBytes));
    BlockBuffer page = BlockBuffer::zeroed(kPageBytes);
    std::ranges::copy(old.bytes(), page.bytes().begin());
    std::ranges::copy(bytes.first(length), page.bytes().subspan(within).begin());
    set_page(offset / kPageBytes, page.block());
    bytes = bytes.subspan(length);
    offset += length;
  }
  return {};
}

void SparseImage::set_page(uint64_t index, Block page) {
  pages_.set_unit(index, std::move(page));
  own_pages_.insert(index);
}

}  // namespace nilsim::fuzz
