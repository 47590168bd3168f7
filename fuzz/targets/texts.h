// The targets that read what people write. Each reader must give the same answer however the text
// was saved, and what it has read must survive being written and read again.
#pragma once

#include <string_view>

namespace nilsim::fuzz {

void read_as_workload(std::string_view input);

// Also as the case of a recording, and as a file of known findings. A short case is run.
void read_as_case(std::string_view input);

void read_as_jlang(std::string_view input);
void read_as_cleanerd_conf(std::string_view input);
void read_as_iolog(std::string_view input);

// A shard's JSON, which is also merged and shown.
void read_as_report(std::string_view input);

}  // namespace nilsim::fuzz
