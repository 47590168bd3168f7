// CSV as RFC 4180 has it, which a spreadsheet can open without running any of it.
#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace nilsim::report {

class CsvCell {
 public:
  CsvCell() = default;

  // Controls and bytes that are not UTF-8 become octal, as on a terminal. Text that a spreadsheet
  // would take for a formula gets an apostrophe in front.
  CsvCell(std::string_view text);
  CsvCell(const std::string& text) : CsvCell(std::string_view(text)) {}
  CsvCell(const char* text) : CsvCell(std::string_view(text)) {}

  // The shortest form that reads back the same. Infinity and NaN are left empty.
  CsvCell(double number);
  CsvCell(std::integral auto number) : field_(std::to_string(number)) {}
  CsvCell(bool truth) : field_(truth ? "true" : "false") {}

  template <class T>
  CsvCell(const std::optional<T>& value) : CsvCell(value ? CsvCell(*value) : CsvCell()) {}

  const std::string& field() const { return field_; }

 private:
  std::string field_;
};

// With its line end: csv_row({"greedy", 0.8, seeds, margin}).
std::string csv_row(const std::vector<CsvCell>& cells);

}  // namespace nilsim::report
