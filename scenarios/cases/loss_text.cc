#include "scenarios/cases/loss_text.h"

#include <algorithm>

#include <fmt/core.h>

namespace nilsim::scenario {

std::string sector_letters(const simdisk::Loss& loss) {
  std::string map;
  for (const bool is_kept : loss.kept_sectors) map += is_kept ? '1' : '0';
  if (loss.garbage_sector) map[*loss.garbage_sector] = 'g';
  return map;
}

std::string case_line(const simdisk::Loss& loss) {
  if (loss.is_total()) return fmt::format("lose {}\n", loss.event);
  return fmt::format("tear {} {} {}\n", loss.event, loss.sector_bytes, sector_letters(loss));
}

workload::Parsed<void> parse_tear(std::string_view sector_bytes, std::string_view sectors,
                                  simdisk::Loss& loss) {
  if (sector_bytes != "512" && sector_bytes != "4096")
    return workload::refuse("a sector has 512 or 4096 bytes");
  loss.sector_bytes = sector_bytes == "512" ? 512 : 4096;
  for (const char fate : workload::lower_case(sectors)) {
    if (fate == 'g' && !loss.garbage_sector) {
      loss.garbage_sector = loss.kept_sectors.size();
    } else if (fate != '0' && fate != '1') {
      return workload::refuse("each sector is 1 (kept) or 0 (lost), and one may be g (garbage)");
    }
    loss.kept_sectors.push_back(fate == '1');
  }
  return {};
}

std::string fate_of(const simdisk::Loss& loss) {
  if (loss.is_total()) return "was lost";
  return fmt::format("kept {} of its {} sectors{}",
                     std::count(loss.kept_sectors.begin(), loss.kept_sectors.end(), true),
                     loss.kept_sectors.size(),
                     loss.garbage_sector ? ", and one holds garbage" : "");
}

std::string fate_of(const simdisk::Breach& breach) {
  if (breach.kind == simdisk::Breach::Kind::kRot)
    return fmt::format("had bit {} flipped", breach.place);
  if (breach.kind == simdisk::Breach::Kind::kLost)
    return "vanished, though the disk had acknowledged it";
  return fmt::format("landed at block {}", breach.place);
}

}  // namespace nilsim::scenario
