// HTML, SVG and XML that is escaped by construction: only a literal in our source can hold a tag.
#pragma once

#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>

namespace nilsim::report {

// A literal with one "{}" for each of `kHoles` parts. Any other string does not compile.
template <size_t kHoles>
struct Pattern {
  consteval Pattern(const char* literal) : text(literal) {
    size_t holes = 0;
    for (size_t at = 1; at < text.size(); ++at) holes += text.substr(at - 1, 2) == "{}" ? 1 : 0;
    if (holes != kHoles) wrong_number_of_parts();
  }
  static void wrong_number_of_parts();

  std::string_view text;
};

class Markup {
 public:
  Markup() = default;

  // Safe between tags and in a quoted attribute. Controls and bytes that are not UTF-8 become
  // octal, as on a terminal.
  Markup(std::string_view text);
  Markup(const std::string& text) : Markup(std::string_view(text)) {}
  Markup(const char* text) : Markup(std::string_view(text)) {}

  Markup(std::integral auto number) : source_(std::to_string(number)) {}

  // With up to two decimals, which is enough for a coordinate.
  Markup(double number);

  // Like text, but line ends stay.
  static Markup lines(std::string_view text);

  Markup& operator+=(const Markup& more);
  bool empty() const { return source_.empty(); }
  const std::string& source() const { return source_; }

  template <class... Parts>
  friend Markup markup(Pattern<sizeof...(Parts)> pattern, const Parts&... parts);

 private:
  static Markup fill(std::string_view pattern, std::initializer_list<Markup> parts);

  std::string source_;
};

// markup("<td title='{}'>{}</td>", name, markup("<b>{}</b>", count)). Quote every attribute.
template <class... Parts>
Markup markup(Pattern<sizeof...(Parts)> pattern, const Parts&... parts) {
  return Markup::fill(pattern.text, {Markup(parts)...});
}

}  // namespace nilsim::report
