#include "workloads/text.h"

#include <algorithm>
#include <charconv>
#include <fstream>
#include <numeric>

#include <boost/locale/encoding_utf.hpp>
#include <fmt/core.h>

namespace nilsim::workload {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

Parsed<std::string> to_utf8(std::string_view bytes) {
  if (bytes.starts_with(kByteOrderMark)) bytes.remove_prefix(kByteOrderMark.size());
  const bool is_little = bytes.starts_with("\xFF\xFE");
  if (!is_little && !bytes.starts_with("\xFE\xFF")) return std::string(bytes);
  if (bytes.size() % 2 != 0) return refuse("the UTF-16 text ends in half a character");
  std::u16string units;
  for (size_t at = 2; at < bytes.size(); at += 2) {
    const auto low = static_cast<uint8_t>(bytes[at + (is_little ? 0 : 1)]);
    const auto high = static_cast<uint8_t>(bytes[at + (is_little ? 1 : 0)]);
    units.push_back(static_cast<char16_t>(high << 8U | low));
  }
  try {
    return boost::locale::conv::utf_to_utf<char>(units, boost::locale::conv::stop);
  } catch (const boost::locale::conv::conversion_error&) {
    return refuse("the UTF-16 text has a broken character");
  }
}

bool is_line_end(char c) { return c == '\r' || c == '\n'; }

// Stops once there are too many.
std::vector<std::string> split_words(std::string_view line) {
  constexpr std::string_view kBlanks = " \t\f\v\x1A";
  std::vector<std::string> words;
  for (size_t at = line.find_first_not_of(kBlanks);
       at < line.size() && line[at] != '#' && words.size() <= kMaxLineWords;) {
    const size_t end = std::min(line.find_first_of(kBlanks, at), line.size());
    words.emplace_back(line.substr(at, end - at));
    at = line.find_first_not_of(kBlanks, end);
  }
  return words;
}

std::string octal(char c) { return fmt::format("\\{:03o}", static_cast<uint8_t>(c)); }

// Controls, the marks that change the direction of text, and the two codes that XML forbids.
bool is_invisible(uint32_t code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF;
}

std::string show(std::string_view text, bool escapes_backslash) {
  namespace utf = boost::locale::utf;
  std::string shown;
  while (!text.empty()) {
    const char* next = text.begin();
    const utf::code_point code = utf::utf_traits<char>::decode(next, text.end());
    const bool is_plain = code != utf::illegal && code != utf::incomplete && !is_invisible(code) &&
                          (code != '\\' || !escapes_backslash);
    const size_t length = is_plain ? next - text.begin() : 1;
    shown += is_plain ? std::string(text.substr(0, length)) : octal(text[0]);
    text.remove_prefix(length);
  }
  return shown;
}

size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : from) {
    size_t diagonal = row[0]++;
    for (size_t i = 1; i < row.size(); ++i) {
      const size_t best =
          std::min({row[i] + 1, row[i - 1] + 1, diagonal + (c == to[i - 1] ? 0 : 1)});
      diagonal = std::exchange(row[i], best);
    }
  }
  return row.back();
}

std::string quoted(std::string_view word) {
  constexpr size_t kShown = 40;
  return fmt::format("'{}{}'", printable(word.substr(0, kShown)),
                     word.size() > kShown ? "..." : "");
}

}  // namespace

Parsed<std::vector<Line>> split_lines(std::string_view bytes, bool is_lenient) {
  const auto text = to_utf8(bytes);
  if (!text) return refuse(text.error());
  if (text->find('\0') != std::string::npos) {
    return refuse("it holds NUL bytes: it is not text, or is UTF-16 with no byte-order mark");
  }
  std::vector<Line> lines;
  std::string_view rest = *text;
  size_t words = 0;
  for (size_t number = 1; !rest.empty(); ++number) {
    // As where two saved files were joined.
    if (rest.starts_with(kByteOrderMark)) rest.remove_prefix(kByteOrderMark.size());
    const size_t end = std::ranges::find_if(rest, is_line_end) - rest.begin();
    if (end > kMaxLineBytes) return refuse(fmt::format("line {} is longer than 4 MiB", number));
    Line line{number, split_words(rest.substr(0, end))};
    if (line.words.size() > kMaxLineWords && !is_lenient)
      return refuse(fmt::format("line {} has more than {} words", number, kMaxLineWords));
    words += line.words.size();
    if (!line.words.empty()) lines.push_back(std::move(line));
    if (lines.size() > kMaxTextLines || words > kMaxTextWords) {
      return refuse(fmt::format("it has more than {} lines or {} words, comments aside",
                                kMaxTextLines, kMaxTextWords));
    }
    rest.remove_prefix(end);
    rest.remove_prefix(rest.starts_with("\r\n") ? 2 : std::min<size_t>(1, rest.size()));
  }
  return lines;
}

Parsed<std::string> read_text(const std::filesystem::path& path) {
  const auto refuse_file = [&](std::string_view why) {
    return refuse(fmt::format("{}: {}", path.string(), why));
  };
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::vector<char> buffer(65536);
  while (file && bytes.size() <= kMaxTextBytes) {
    file.read(buffer.data(), std::ssize(buffer));
    bytes.append(buffer.data(), file.gcount());
  }
  if (bytes.size() > kMaxTextBytes) return refuse_file("it is longer than 256 MiB");
  if (!file.eof()) return refuse_file(std::generic_category().message(errno));
  auto text = to_utf8(bytes);
  if (!text) return refuse_file(text.error());
  return text;
}

Parsed<std::vector<Line>> read_lines(const std::filesystem::path& path) {
  const auto text = read_text(path);
  if (!text) return refuse(text.error());
  auto lines = split_lines(*text);
  if (!lines) return refuse(fmt::format("{}: {}", path.string(), lines.error()));
  return lines;
}

std::string escape(std::string_view bytes) {
  std::string word;
  for (const char c : bytes) {
    const bool is_plain = c > ' ' && c <= '~' && c != '\\' && c != '#' && c != '=';
    word += is_plain ? std::string(1, c) : octal(c);
  }
  return word;
}

std::string printable(std::string_view text) { return show(text, false); }

std::string printable_name(std::string_view name) { return show(name, true); }

Parsed<std::string> unescape_contents(std::string_view word) {
  std::string bytes;
  for (size_t at = 0; at < word.size(); ++at) {
    if (word[at] != '\\') {
      bytes += word[at];
      continue;
    }
    const auto code = parse_number(word.substr(at + 1, 3), UINT8_MAX, 8);
    if (at + 3 >= word.size() || !code) {
      return refuse(fmt::format(
          "in {}, a backslash needs three octal digits up to 377, such as \\040 for a space",
          quoted(word)));
    }
    bytes += static_cast<char>(*code);
    at += 3;
  }
  return bytes;
}

Parsed<std::string> unescape(std::string_view word) {
  Parsed<std::string> bytes = unescape_contents(word);
  if (bytes && bytes->find('\0') != std::string::npos)
    return refuse(fmt::format("{} holds \\000, which no name can", quoted(word)));
  return bytes;
}

std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

Parsed<uint64_t> parse_number(std::string_view word, uint64_t most, int base) {
  uint64_t value = 0;

  const auto [end, error] = std::from_chars(word.begin(), word.end(), value, base);
  if (end != word.end() || error == std::errc::invalid_argument) {
    return refuse(base == 10 ? quoted(word) + " is not a whole number"
                             : fmt::format("{} is not a number in base {}", quoted(word), base));
  }
  if (error != std::errc() || value > most) {
    return refuse(base == 8 ? fmt::format("{} is above {:#o}", quoted(word), most)
                            : fmt::format("{} is above {}", quoted(word), most));
  }
  return value;
}

Parsed<int64_t> parse_signed(std::string_view word, int64_t most) {
  const bool is_negative = word.starts_with('-');
  return parse_number(word.substr(is_negative || word.starts_with('+') ? 1 : 0), most)
      .map([&](uint64_t value) { return static_cast<int64_t>(value) * (is_negative ? -1 : 1); });
}

Parsed<uint64_t> parse_size(std::string_view word, uint64_t most) {
  const size_t digits = std::min(word.find_first_not_of("0123456789"), word.size());
  const std::string suffix = lower_case(word.substr(digits));
  if (suffix.empty()) return parse_number(word, most);
  const size_t power = std::string_view("kmgt").find(suffix[0]);
  if (digits == 0 || power == std::string_view::npos ||
      (suffix.size() > 1 && suffix.substr(1) != "ib")) {
    return refuse(fmt::format("{} is not a size, such as 4096, 64K or 8M", quoted(word)));
  }
  const size_t shift = 10 * (power + 1);
  const auto count = parse_number(word.substr(0, digits), most >> shift);
  if (!count) return refuse(fmt::format("{} is above {}", quoted(word), most));
  return *count << shift;
}

std::string unknown_word(std::string_view what, std::string_view word,
                         std::span<const std::string_view> known) {
  const std::string lower = lower_case(word.substr(0, 64));
  const auto distance = [&](std::string_view each) { return edit_distance(lower, each); };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  std::string message = fmt::format("unknown {} {}", what, quoted(word));
  if (nearest != known.end() && distance(*nearest) <= 2)
    message += fmt::format("; did you mean {}?", quoted(*nearest));
  return message;
}

}  // namespace nilsim::workload
