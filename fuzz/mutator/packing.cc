#include "fuzz/mutator/packing.h"

#include <algorithm>
#include <cstring>
#include <optional>

#include <fmt/core.h>

#include "engine/format/fields.h"

namespace nilsim::fuzz {
namespace {

constexpr size_t kPageBytes = SparseImage::kPageBytes;

struct RunHeader {
  format::Le32 offset;
  format::Le16 length;
};

void append(std::string& out, Bytes bytes) {
  out.append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
}

// In steps that are longer than a header, so that ending a run always saves space.
void append_runs(std::string& out, uint64_t offset, Bytes page) {
  constexpr size_t kStep = 8;
  const auto is_blank = [&](size_t at) {
    if (page.size() - at < kStep) return is_all_zero(page.subspan(at));
    uint64_t word = 0;
    std::memcpy(&word, &page[at], kStep);
    return word == 0;
  };
  for (size_t at = 0; at < page.size(); at += kStep) {
    const size_t start = at;
    while (at < page.size() && !is_blank(at)) at += kStep;
    if (at == start) continue;
    const Bytes run = page.subspan(start, std::min(at, page.size()) - start);
    append(out, format::bytes_of(RunHeader{static_cast<uint32_t>(offset + start),
                                           static_cast<uint16_t>(run.size())}));
    append(out, run);
  }
}

// Fills one page at a time, since most pages take several runs.
class Unpacker {
 public:
  explicit Unpacker(uint64_t size_bytes) : image_(size_bytes) {}

  void add(uint64_t offset, Bytes run) {
    while (!run.empty() && offset < image_.size_bytes()) {
      const size_t within = offset % kPageBytes;
      const size_t length =
          std::min({run.size(), kPageBytes - within, image_.size_bytes() - offset});
      std::memcpy(&page(offset - within)[within], run.data(), length);
      run = run.subspan(length);
      offset += length;
    }
  }

  SparseImage finish() && { return std::move(image_); }

 private:
  MutableBytes page(uint64_t start) {
    if (page_ && start == page_start_) return page_->bytes();
    page_ = BlockBuffer::zeroed(kPageBytes);
    page_start_ = start;
    if (image_.next_data(start) == start) {
      const Block old = must(image_.read(start, std::min(kPageBytes, image_.size_bytes() - start)));
      std::ranges::copy(old.bytes(), page_->bytes().begin());
    }
    image_.set_page(start / kPageBytes, page_->block());
    return page_->bytes();
  }

  SparseImage image_;
  std::optional<BlockBuffer> page_;
  uint64_t page_start_ = 0;
};

}  // namespace

Result<std::string> pack(simdisk::SparseDevice& image) {
  const uint64_t size = image.size_bytes();
  if (size > kMaxPackedImageBytes) {
    return fail(EFBIG, fmt::format("it has {} bytes; an input holds less than 4 GiB", size));
  }
  std::string out;
  append(out, format::bytes_of(format::Le32(static_cast<uint32_t>(size))));
  for (uint64_t at = image.next_data(0); at < size; at = image.next_data(at + kPageBytes)) {
    at -= at % kPageBytes;
    append_runs(out, at, TRY(image.read(at, std::min(kPageBytes, size - at))).bytes());
  }
  return out;
}

SparseImage unpack(std::string_view input) {
  Bytes rest = std::as_bytes(std::span(input));
  if (rest.size() < sizeof(format::Le32)) return SparseImage(0);
  Unpacker unpacker(format::view<format::Le32>(rest));
  for (rest = rest.subspan(sizeof(format::Le32)); rest.size() >= sizeof(RunHeader);) {
    const auto& header = format::view<RunHeader>(rest);
    rest = rest.subspan(sizeof(RunHeader));
    const Bytes run = rest.first(std::min<size_t>(header.length, rest.size()));
    unpacker.add(header.offset, run);
    rest = rest.subspan(run.size());
  }
  return std::move(unpacker).finish();
}

}  // namespace nilsim::fuzz
