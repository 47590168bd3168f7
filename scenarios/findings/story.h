// What led to a finding, as its page draws it: the steps, what each sent to the disk, and what
// became of that.
#pragma once

#include "scenarios/images/segment_map.h"

namespace nilsim::scenario {

struct Story {
  struct Request {
    enum class Kind { kWrite, kDiscard, kFlush, kPowerCut };
    enum class Fate {
      kDurable,     // it carried FUA, or a later flush completed
      kKept,        // volatile, but on the disk
      kUnfinished,  // in flight at the cut, and it left nothing
      kLost,
      kTorn,
      kHarmed,  // by a disk that broke its contract
    };

    Kind kind = Kind::kWrite;
    uint64_t number = 0;  // as the case file counts
    bool is_forced = false;
    uint64_t offset = 0;  // in bytes
    uint64_t length = 0;
    std::string contents{};  // such as "superblock 1" or "checkpoint 7"

    Fate fate = Fate::kDurable;
    std::string harm{};     // in words, unless it is whole
    std::string sectors{};  // if it is torn: 1 for kept, 0 for lost, g for garbage
  };

  // An operation, a mount or an unmount; in a recording, all from one mark to the next.
  struct Step {
    enum class Status {
      kRan,
      kUnrecorded,  // it ran in an earlier boot, whose requests are not known
      kFailed,      // the violation showed here, with no crash after it
      kNotReached,
    };

    std::optional<uint64_t> number{};  // as the model counts
    std::string text{};
    Status status = Status::kRan;
    std::vector<Request> requests{};
  };

  std::vector<Step> steps{};
  uint64_t block_size = 0;

  // Of a recording, only the entries near the crash are told.
  bool is_recording = false;
  uint64_t earlier_entries = 0;

  std::string target{};  // in words, with any planted bug

  // From the failing disk. If that does not mount, from an earlier one that does, if any.
  std::optional<images::SegmentMap> segments{};
  std::optional<std::string> mount_error{};

  std::vector<const Request*> damaged_requests() const {
    std::vector<const Request*> damaged;
    for (const Step& step : steps) {
      for (const Request& each : step.requests) {
        if (each.fate >= Request::Fate::kLost) damaged.push_back(&each);
      }
    }
    return damaged;
  }
};

}  // namespace nilsim::scenario
