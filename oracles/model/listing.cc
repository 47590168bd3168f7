#include "oracles/model/listing.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cstring>

#include <fmt/core.h>
#include <xxhash.h>
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>  // the same hashes, with the widest vectors that the processor has
#endif

#include "workloads/random.h"
#include "workloads/text.h"

namespace nilsim::model {
namespace {

using workload::escape;
using workload::scramble;

// The same number of them for every entry, so that two can be compared in turn.
std::vector<std::string> fields(const Entry& entry) {
  const Attributes& a = entry.attributes;
  const bool is_device = S_ISCHR(a.mode) || S_ISBLK(a.mode);
  return {fmt::format("type={}", type_name(a.mode)),
          fmt::format("mode={:04o}", a.mode & 07777),
          fmt::format("links={}", a.links),
          fmt::format("owner={}:{}", a.uid, a.gid),
          S_ISDIR(a.mode) ? "" : fmt::format("size={}", a.size),
          fmt::format("mtime={}.{:09}", a.modified.seconds, a.modified.nanoseconds),
          fmt::format("ctime={}.{:09}", a.changed.seconds, a.changed.nanoseconds),
          "flags=" + workload::flag_letters(a.flags),
          is_device ? fmt::format("device={},{}", a.major, a.minor) : "",
          S_ISLNK(a.mode) ? "target=" + escape(entry.target) : "",
          S_ISREG(a.mode) ? fmt::format("contents={:016x}", entry.contents) : ""};
}

void append(std::string& text, std::string_view word) {
  if (!word.empty()) text += fmt::format("{}{}", text.empty() ? "" : " ", word);
}

void locate_change(const std::vector<ChunkHash>& expected, const std::vector<ChunkHash>& found,
                   Difference& difference) {
  const auto [left, right] = std::ranges::mismatch(expected, found);
  const uint64_t left_index = left == expected.end() ? UINT64_MAX : left->index;
  const uint64_t right_index = right == found.end() ? UINT64_MAX : right->index;
  const uint64_t index = std::min(left_index, right_index);
  if (index == UINT64_MAX) return;
  difference.place->offset = index * kChunkBytes;
  const std::string place = fmt::format("in the KiB at offset {})", index * kChunkBytes);
  append(difference.expected, (left_index == index ? "(data " : "(no data ") + place);
  const char* data = left_index == index ? "(other data " : "(data ";
  append(difference.found, (right_index == index ? data : "(no data ") + place);
}

}  // namespace

uint64_t hash_chunk(std::span<const std::byte> bytes) {
  static constexpr std::array<std::byte, kChunkBytes> kZeros{};
  if (bytes.empty() ||
      (bytes[0] == std::byte{0} && std::memcmp(bytes.data(), kZeros.data(), bytes.size()) == 0))
    return 0;
  if (bytes.size() == kChunkBytes) return XXH3_64bits(bytes.data(), kChunkBytes);
  std::array<std::byte, kChunkBytes> padded{};
  std::memcpy(padded.data(), bytes.data(), bytes.size());
  return hash_chunk(padded);
}

uint64_t hash_share(ChunkHash chunk) {
  return chunk.hash == 0 ? 0 : scramble(chunk.hash + scramble(chunk.index));
}

std::string_view type_name(uint32_t mode) {
  switch (mode & S_IFMT) {
    case S_IFREG:
      return "file";
    case S_IFDIR:
      return "dir";
    case S_IFLNK:
      return "link";
    case S_IFIFO:
      return "fifo";
    case S_IFSOCK:
      return "socket";
    case S_IFCHR:
      return "char";
    default:
      return "block";
  }
}

void add_chunk(Entry& entry, ChunkHash chunk) {
  entry.contents += hash_share(chunk);
  if (entry.chunks && chunk.hash != 0) entry.chunks->push_back(chunk);
}

void add_contents(Entry& entry, uint64_t offset, std::span<const std::byte> bytes) {
  for (size_t at = 0; at < bytes.size(); at += kChunkBytes) {
    add_chunk(entry, {(offset + at) / kChunkBytes,
                      hash_chunk(bytes.subspan(at, std::min(kChunkBytes, bytes.size() - at)))});
  }
}

uint64_t digest(const Listing& listing) {
  uint64_t sum = 0;
  for (const Entry& entry : listing) {
    const Attributes& a = entry.attributes;
    uint64_t hash = XXH3_64bits(entry.path.data(), entry.path.size());
    for (const uint64_t field : std::initializer_list<uint64_t>{
             a.mode, a.links, a.uid, a.gid, a.major, a.minor, a.size, a.flags,
             static_cast<uint64_t>(a.modified.seconds), a.modified.nanoseconds,
             static_cast<uint64_t>(a.changed.seconds), a.changed.nanoseconds, entry.contents,
             XXH3_64bits(entry.target.data(), entry.target.size())}) {
      hash = scramble(hash + field);
    }
    sum += hash;
  }
  return sum;
}

std::string join_path(std::string_view directory, std::string_view name) {
  std::string path(directory);
  if (path != "/") path += '/';
  return path += name;
}

std::string describe(const Entry& entry) {
  std::string text;
  for (const std::string& field : fields(entry)) append(text, field);
  return text;
}

std::vector<Difference> compare(Listing expected, Listing found) {
  std::ranges::sort(expected, {}, &Entry::path);
  std::ranges::sort(found, {}, &Entry::path);
  std::vector<Difference> differences;
  auto left = expected.begin();
  auto right = found.begin();
  while (left != expected.end() || right != found.end()) {
    const bool has_left =
        left != expected.end() && (right == found.end() || left->path <= right->path);
    const bool has_right =
        right != found.end() && (left == expected.end() || right->path <= left->path);
    Difference difference{"", "", Place{has_left ? left->path : right->path}};
    if (has_left && has_right) {
      const std::vector<std::string> left_fields = fields(*left);
      const std::vector<std::string> right_fields = fields(*right);
      for (size_t i = 0; i < left_fields.size(); ++i) {
        if (left_fields[i] == right_fields[i]) continue;
        append(difference.expected, left_fields[i]);
        append(difference.found, right_fields[i]);
      }
      if (left->chunks && right->chunks) locate_change(*left->chunks, *right->chunks, difference);
    } else {
      difference.expected = has_left ? describe(*left) : "absent";
      difference.found = has_right ? describe(*right) : "absent";
    }
    if (difference.expected != difference.found) {
      const std::string path = escape(difference.place->path) + " ";
      differences.push_back(
          {path + difference.expected, path + difference.found, difference.place});
    }
    if (has_left) ++left;
    if (has_right) ++right;
  }
  return differences;
}

}  // namespace nilsim::model
