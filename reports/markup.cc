#include "reports/markup.h"

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::report {

Markup::Markup(std::string_view text) {
  for (const char c : workload::printable(text)) {
    switch (c) {
      case '&':
        source_ += "&amp;";
        break;
      case '<':
        source_ += "&lt;";
        break;
      case '>':
        source_ += "&gt;";
        break;
      case '"':
        source_ += "&quot;";
        break;
      case '\'':
        source_ += "&#39;";
        break;
      default:
        source_ += c;
    }
  }
}

Markup::Markup(double number) : source_(fmt::format("{:.2f}", number)) {
  source_.erase(source_.find_last_not_of('0') + 1);
  if (source_.ends_with('.')) source_.pop_back();
}

Markup Markup::lines(std::string_view text) {
  Markup all;
  for (size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    all += text.substr(0, end);
    all.source_ += '\n';
    text.remove_prefix(end + 1);
  }
  return all += text;
}

Markup& Markup::operator+=(const Markup& more) {
  source_ += more.source_;
  return *this;
}

Markup Markup::fill(std::string_view pattern, std::initializer_list<Markup> parts) {
  Markup filled;
  for (const Markup& part : parts) {
    const size_t hole = pattern.find("{}");
    filled.source_.append(pattern.substr(0, hole)).append(part.source_);
    pattern.remove_prefix(hole + 2);
  }
  filled.source_ += pattern;
  return filled;
}

}  // namespace nilsim::report
