// Line-based text files as people save them, and the words in them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tl/expected.hpp>

namespace nilsim::workload {

// The error is a message for the user.
template <class T>
using Parsed = tl::expected<T, std::string>;

inline tl::unexpected<std::string> refuse(std::string message) {
  return tl::unexpected(std::move(message));
}

constexpr size_t kMaxTextBytes = size_t{256} << 20U;
constexpr size_t kMaxLineBytes = size_t{4} << 20U;
constexpr size_t kMaxLineWords = 64;
constexpr size_t kMaxTextWords = 8'000'000;
constexpr size_t kMaxTextLines = 2'000'000;  // that hold words

struct Line {
  size_t number = 0;  // from 1
  std::vector<std::string> words{};
};

// Returns the lines that hold words. Takes UTF-8, or UTF-16 with a byte-order mark, and any line
// ending. A word that starts with '#' starts a comment. With `is_lenient`, a line that has too many
// words is cut short rather than refused.
Parsed<std::vector<Line>> split_lines(std::string_view bytes, bool is_lenient = false);

// The whole file as UTF-8, with no byte-order mark. Errors start with the path.
Parsed<std::string> read_text(const std::filesystem::path& path);

// Errors start with the path.
Parsed<std::vector<Line>> read_lines(const std::filesystem::path& path);

// Makes any bytes one printable word: spaces, controls, non-ASCII, '\', '#' and '=' become a
// backslash and three octal digits, as in mtree(5).
std::string escape(std::string_view bytes);
Parsed<std::string> unescape(std::string_view word);

// Unlike a name, a file's contents may hold \000.
Parsed<std::string> unescape_contents(std::string_view word);

// Makes text safe for a terminal, and one line: controls and bytes that are not UTF-8 become octal.
std::string printable(std::string_view text);

// Also the backslash, so that no two names look alike.
std::string printable_name(std::string_view name);

std::string lower_case(std::string_view word);

Parsed<uint64_t> parse_number(std::string_view word, uint64_t most = UINT64_MAX, int base = 10);
Parsed<int64_t> parse_signed(std::string_view word, int64_t most);

// A number of bytes, with K, M, G or T for powers of 1024.
Parsed<uint64_t> parse_size(std::string_view word, uint64_t most = UINT64_MAX);

// "unknown WHAT 'word'", and the nearest of `known` if one is near.
std::string unknown_word(std::string_view what, std::string_view word,
                         std::span<const std::string_view> known);

}  // namespace nilsim::workload
