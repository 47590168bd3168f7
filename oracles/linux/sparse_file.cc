#include "oracles/linux/sparse_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace nilsim::guest {

std::optional<SparseFile> pack(const std::filesystem::path& path) {
  constexpr off_t kLongestPiece = 1 << 20U;
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return std::nullopt;
  std::optional<SparseFile> file(
      SparseFile{static_cast<uint64_t>(::lseek(descriptor, 0, SEEK_END))});
  for (off_t at = 0; file && (at = ::lseek(descriptor, at, SEEK_DATA)) >= 0;) {
    const off_t length =
        std::clamp<off_t>(::lseek(descriptor, at, SEEK_HOLE) - at, 1, kLongestPiece);
    std::string& piece = file->pieces[at];
    piece.resize(length);
    if (::pread(descriptor, piece.data(), piece.size(), at) != length) file.reset();
    at += length;
  }
  // This is how the search for data says that there is no more.
  if (errno != ENXIO) file.reset();
  ::close(descriptor);
  return file;
}

bool unpack(const SparseFile& file, const std::filesystem::path& path) {
  std::ofstream out(path, std::ios::binary);
  for (const auto& [offset, piece] : file.pieces) {
    out.seekp(static_cast<std::streamoff>(offset)) << piece;
  }
  out.close();
  std::error_code error;
  std::filesystem::resize_file(path, file.size, error);
  return out.good() && !error;
}

}  // namespace nilsim::guest
