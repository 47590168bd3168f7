#include "reports/csv.h"

#include <cmath>

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::report {
namespace {

// Some spreadsheets trim spaces before they look.
bool looks_like_formula(std::string_view text) {
  const size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
}

}  // namespace

CsvCell::CsvCell(std::string_view text)
    : field_((looks_like_formula(text) ? "'" : "") + workload::printable(text)) {
  // In some locales the semicolon parts cells too.
  if (field_.find_first_of(",;\"") == std::string::npos) return;
  std::string quoted = "\"";
  for (const char c : field_) quoted.append(c == '"' ? 2 : 1, c);
  field_ = quoted + '"';
}

CsvCell::CsvCell(double number) : field_(std::isfinite(number) ? fmt::format("{}", number) : "") {}

std::string csv_row(const std::vector<CsvCell>& cells) {
  std::string row;
  for (const CsvCell& cell : cells) row += (&cell == cells.data() ? "" : ",") + cell.field();
  return row + "\r\n";
}

}  // namespace nilsim::report
