// The structures that a block holds. Blank ones are left out, but for the first of each table.
#pragma once

#include "fuzz/mutator/atlas.h"

namespace nilsim::fuzz {

using Places = std::vector<Place>;

// Its summary and its super root.
Result<Places> places_in(BlockDevice& image, const format::Geometry& geometry,
                         const ChartedLog& log);

Result<Places> places_in(BlockDevice& image, const format::Geometry& geometry,
                         const ChartedBlock& block);

}  // namespace nilsim::fuzz
