// Turns j-lang's statements into our operations, one line at a time.
#pragma once

#include <map>
#include <set>

#include "workloads/jlang.h"
#include "workloads/jlang_names.h"

namespace nilsim::workload {

// Errors give the cause, and leave the place to the caller.
class JlangTranslator {
 public:
  // A line of "# define".
  Parsed<void> define(const Line& line);

  // A line of "# setup" or "# run".
  Parsed<void> translate(const Line& line);

  // CrashMonkey starts the run from a disk that holds all of the set-up.
  void end_setup();

  Imported result() const;

 private:
  struct Operands;

  Parsed<void> parse_operand(std::string_view form, const std::string& word, Operands& into) const;
  void add_statement(std::string_view verb, const Operands& operands);
  void add_open(const Operands& operands);
  void add_node(const Operands& operands);
  void add_write(std::string_view verb, const Operands& operands);
  void add(Operation operation);

  std::map<std::string, std::string> paths_{{"test", "/"}};  // by their names in statements
  std::set<std::string> opened_;                             // names that ever had a descriptor
  JlangNames names_;
  Imported imported_;
};

}  // namespace nilsim::workload
