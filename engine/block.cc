#include "engine/block.h"

#include <cstring>

#include "engine/result.h"

namespace nilsim {

bool Block::same_contents(const Block& other) const {
  if (size_ != other.size_) return false;
  return data_ == other.data_ || std::memcmp(data_.get(), other.data_.get(), size_) == 0;
}

Block Block::part(size_t offset, size_t length) const {
  NILSIM_ASSERT(offset <= size_ && length <= size_ - offset);
  Block part;
  part.data_ = {data_, data_.get() + offset};
  part.size_ = length;
  part.is_part_ = true;
  return part;
}

Block Block::with_notes() const {
  Block noted = *this;
  noted.has_notes_ = size_ != 0 && !is_part_;
  return noted;
}

BlockBuffer::BlockBuffer(size_t size) {
  // NOLINTNEXTLINE(modernize-avoid-c-arrays)
  const auto storage = std::make_shared_for_overwrite<std::byte[]>(Block::kNotesBytes + size);
  new (storage.get()) BlockNotes{};
  block_.data_ = {storage, storage.get() + Block::kNotesBytes};
  block_.size_ = size;
}

BlockBuffer BlockBuffer::zeroed(size_t size) {
  BlockBuffer buffer(size);
  std::memset(buffer.bytes().data(), 0, size);
  return buffer;
}

BlockBuffer BlockBuffer::copy_of(Bytes bytes) {
  BlockBuffer buffer(bytes.size());
  std::memcpy(buffer.bytes().data(), bytes.data(), bytes.size());
  return buffer;
}

bool is_all_zero(Bytes bytes) {
  return bytes.empty() || (bytes[0] == std::byte{0} &&
                           std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0);
}

}  // namespace nilsim
