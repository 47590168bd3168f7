// The compact form in which the fuzzer keeps images (docs/fuzzing.md): the size, and the runs of
// bytes that are not zeros.
#pragma once

#include <string>

#include "fuzz/mutator/sparse_image.h"

namespace nilsim::fuzz {

constexpr uint64_t kMaxPackedImageBytes = UINT32_MAX;

// Loses nothing. EFBIG for an image that is too large.
Result<std::string> pack(simdisk::SparseDevice& image);

// Any bytes are an image.
SparseImage unpack(std::string_view input);

}  // namespace nilsim::fuzz
