// The frame of every page, and the parts that pages share. Classes are those of style.css.
#pragma once

#include <cstdint>
#include <vector>

#include "reports/markup.h"

namespace nilsim::report::html {

// One file, with no script, that a browser is told to fetch nothing for.
std::string page(std::string_view topic, const Markup& headline, const Markup& body);

Markup section(std::string_view id, const Markup& heading, const Markup& body);

// Each has a sign of its own, as well as a colour.
enum class Tone { kGood, kBad, kPlain };
Markup badge(Tone tone, const Markup& text);

struct Fact {
  Markup name;
  Markup value;
};

// As a list in two columns, and as large figures side by side.
Markup facts(const std::vector<Fact>& all);
Markup tiles(const std::vector<Fact>& all);

// Each is empty if there are no lines.
Markup bullets(const std::vector<std::string>& lines);
Markup notes(const std::vector<std::string>& lines);

// It scrolls sideways where the screen is too narrow. The first `text_columns` are set left.
Markup table(const std::vector<Markup>& headings, const std::vector<std::vector<Markup>>& rows,
             size_t text_columns = 1);

// Each entry's name is its symbol.
Markup legend(const std::vector<Fact>& entries);

// A share of a bar. A `fill` from 0 to 5 has its own colour and hatching.
struct Slice {
  size_t fill = 0;
  double share = 0;
  std::string title{};
};

// `overlay` is drawn on top, in the same box.
Markup bar(const std::vector<Slice>& slices, const Markup& overlay = {});
Markup swatch(size_t fill);

// "1,234,567", "3 runs" and "80%".
std::string grouped(uint64_t number);
std::string plural(uint64_t count, std::string_view one, std::string_view several = {});
std::string percent(double share);

}  // namespace nilsim::report::html
