#pragma once

#include <map>

#include "oracles/model/listing.h"

namespace nilsim::model {

// The model gives an operation one time, and a real clock runs on during it. This moves each time
// that falls within an operation back to its start. With no spans it changes nothing.
class TimeSpans {
 public:
  // Spans must not overlap.
  void add(Time first, Time last) { add(first, last, first); }
  void add(Time first, Time last, Time rounded) { spans_by_last_[last] = {first, rounded}; }

  Time rounded(Time time) const {
    const auto span = spans_by_last_.lower_bound(time);
    return span != spans_by_last_.end() && span->second.first <= time ? span->second.rounded : time;
  }

  Listing rounded(Listing listing) const {
    for (size_t i = 0; i < listing.size() && !spans_by_last_.empty(); ++i) {
      Attributes& attributes = listing[i].attributes;
      attributes.modified = rounded(attributes.modified);
      attributes.changed = rounded(attributes.changed);
    }
    return listing;
  }

 private:
  struct Span {
    Time first;
    Time rounded;
  };

  std::map<Time, Span> spans_by_last_;
};

}  // namespace nilsim::model
