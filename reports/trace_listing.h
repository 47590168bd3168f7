// A dm-log-writes log as text or JSON, written as it is read.
#pragma once

#include <functional>

#include "simdisk/write_log.h"

namespace nilsim::report {

using Printer = std::function<Result<>(std::string_view)>;

// The text lists the entries before a damaged one, and then fails. The JSON is whole or absent.
Result<> list_log(simdisk::WriteLog& log, const Printer& print);
Result<> list_log_json(simdisk::WriteLog& log, const Printer& print);

}  // namespace nilsim::report
