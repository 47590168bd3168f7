// Writes dm-log-writes logs for tests.
#pragma once

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

namespace nilsim::simdisk::test {

// A folder that is removed with all that it holds.
struct Folder {
  Folder() {
    std::string name = std::filesystem::temp_directory_path() / "nilsim-test-XXXXXX";
    if (!::mkdtemp(name.data())) throw std::runtime_error("cannot make a folder for the test");
    path = name;
  }
  Folder(const Folder&) = delete;
  ~Folder() { std::filesystem::remove_all(path); }

  std::filesystem::path save(const std::string& name, std::string_view bytes) const {
    std::ofstream(path / name, std::ios::binary) << bytes;
    return path / name;
  }

  std::filesystem::path path;
};

class LogEncoder {
 public:
  static constexpr uint64_t kFlush = 1;
  static constexpr uint64_t kForced = 2;
  static constexpr uint64_t kDiscard = 4;
  static constexpr uint64_t kMark = 8;

  explicit LogEncoder(size_t sector_bytes = 512) : sector_bytes_(sector_bytes) {}

  void write(uint64_t offset, std::string_view data, uint64_t flags = 0) {
    header({offset / sector_bytes_, data.size() / sector_bytes_, flags, 0});
    body_ += data;
  }
  void flush() { header({0, 0, kFlush, 0}); }
  void discard(uint64_t offset, uint64_t length) {
    header({offset / sector_bytes_, length / sector_bytes_, kDiscard, 0});
  }
  void mark(std::string_view text) { header({0, 0, kMark, text.size()}, text); }

  void header(std::initializer_list<uint64_t> words, std::string_view text = {}) {
    body_ += sector(words, text);
    ++entries_;
  }

  uint64_t entries() const { return entries_; }
  std::string bytes() const { return bytes(entries_); }
  std::string bytes(uint64_t counted_entries, uint64_t version = 1) const {
    return sector({0x6a736677736872, version, counted_entries, sector_bytes_}, {}) + body_;
  }

 private:
  std::string sector(std::initializer_list<uint64_t> words, std::string_view text) const {
    std::string bytes;
    for (const uint64_t word : words) {
      for (unsigned shift = 0; shift < 64; shift += 8) bytes += static_cast<char>(word >> shift);
    }
    bytes += text;
    bytes.resize(sector_bytes_);
    return bytes;
  }

  size_t sector_bytes_;
  std::string body_;
  uint64_t entries_ = 0;
};

}  // namespace nilsim::simdisk::test
