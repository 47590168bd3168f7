// A lost or torn write, in a case file and in a report.
#pragma once

#include "simdisk/crash_plan.h"
#include "workloads/text.h"

namespace nilsim::scenario {

// "lose N" or "tear N SECTOR-BYTES SECTORS", with its line end.
std::string case_line(const simdisk::Loss& loss);
workload::Parsed<void> parse_tear(std::string_view sector_bytes, std::string_view sectors,
                                  simdisk::Loss& loss);

// "was lost", or what it kept.
std::string fate_of(const simdisk::Loss& loss);
std::string fate_of(const simdisk::Breach& breach);

// A letter for each sector of a torn write: 1 kept, 0 lost, g garbage.
std::string sector_letters(const simdisk::Loss& loss);

}  // namespace nilsim::scenario
