#include "reports/html/page.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

namespace nilsim::report::html {
namespace {

struct Stylesheet {
  std::string_view name;
  Pattern<0> text;
};

constexpr auto kStylesheets = std::to_array<Stylesheet>({
#include "style.inc"
});

Markup fact_list(std::string_view style, const std::vector<Fact>& all) {
  Markup items;
  for (const auto& [name, value] : all)
    items += markup("<div><dt>{}</dt><dd>{}</dd></div>\n", name, value);
  return markup("<dl class='{}'>\n{}</dl>\n", style, items);
}

}  // namespace

std::string page(std::string_view topic, const Markup& headline, const Markup& body) {
  return markup(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{} · nilsim</title>
<style>
{}</style>
</head>
<body>
<main>
<p class="topic"><strong>nilsim</strong> {}</p>
<h1>{}</h1>
{}</main>
</body>
</html>
)",
                topic, markup(kStylesheets[0].text), topic, headline, body)
      .source();
}

Markup section(std::string_view id, const Markup& heading, const Markup& body) {
  return markup("<section class='{}'>\n<h2>{}</h2>\n{}</section>\n", id, heading, body);
}

Markup badge(Tone tone, const Markup& text) {
  if (tone == Tone::kPlain) return markup("<span class='badge'>{}</span> ", text);
  const bool is_good = tone == Tone::kGood;
  return markup("<span class='badge {}'>{} {}</span> ", is_good ? "good" : "bad",
                is_good ? "✓" : "✕", text);
}

Markup facts(const std::vector<Fact>& all) { return fact_list("facts", all); }

Markup tiles(const std::vector<Fact>& all) { return fact_list("tiles", all); }

Markup bullets(const std::vector<std::string>& lines) {
  Markup items;
  for (const std::string& line : lines) items += markup("<li>{}</li>\n", line);
  return items.empty() ? items : markup("<ul>\n{}</ul>\n", items);
}

Markup notes(const std::vector<std::string>& lines) {
  return lines.empty() ? Markup() : section("notes", "Notes", bullets(lines));
}

Markup table(const std::vector<Markup>& headings, const std::vector<std::vector<Markup>>& rows,
             size_t text_columns) {
  const auto style = [&](size_t column) {
    return column < text_columns ? Markup() : markup(" class='n'");
  };
  Markup head;
  for (size_t i = 0; i < headings.size(); ++i)
    head += markup("<th{}>{}</th>", style(i), headings[i]);
  Markup body;
  for (const std::vector<Markup>& row : rows) {
    Markup cells;
    for (size_t i = 0; i < row.size(); ++i) {
      const bool ends_early = i + 1 == row.size() && row.size() < headings.size();
      cells += markup("<td{}>{}</td>",
                      ends_early ? markup(" colspan='{}'", headings.size() - i) : style(i), row[i]);
    }
    body += markup("<tr>{}</tr>\n", cells);
  }
  return markup(
      "<div class='scrolls'><table>\n<thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n"
      "</table></div>\n",
      head, body);
}

Markup legend(const std::vector<Fact>& entries) {
  Markup items;
  for (const auto& [symbol, meaning] : entries)
    items += markup("<li>{}<span>{}</span></li>", symbol, meaning);
  return markup("<ul class='legend'>{}</ul>\n", items);
}

Markup bar(const std::vector<Slice>& slices, const Markup& overlay) {
  Markup parts;
  for (const Slice& each : slices) {
    if (each.share > 0) {
      parts += markup("<i class='fill{}' style='width:{}%' title='{}'></i>", each.fill,
                      100 * std::min(each.share, 1.0), each.title);
    }
  }
  return markup("<div class='bar'>{}{}</div>", parts, overlay);
}

Markup swatch(size_t fill) { return markup("<i class='swatch fill{}'></i>", fill); }

std::string grouped(uint64_t number) {
  std::string digits = std::to_string(number);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string plural(uint64_t count, std::string_view one, std::string_view several) {
  if (count != 1 && !several.empty()) return fmt::format("{} {}", grouped(count), several);
  return fmt::format("{} {}{}", grouped(count), one, count == 1 ? "" : "s");
}

std::string percent(double share) {
  if (share > 0 && share < 0.0005) return "<0.1%";
  std::string digits = fmt::format("{:.1f}", 100 * share);
  if (digits.ends_with(".0")) digits.resize(digits.size() - 2);
  return digits + "%";
}

}  // namespace nilsim::report::html
