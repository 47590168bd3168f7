// Reads mounted files into the form in which the model compares them.
#pragma once

#include "oracles/linux/agent/system.h"
#include "oracles/model/listing.h"

namespace nilsim::guest {

// The file must be open.
uint32_t read_flags(const Descriptor& file);

// Its attributes and a symbolic link's target, but no contents.
model::Entry read_entry(const Descriptor& file);

// Without "." and "..".
std::vector<std::string> read_names(const Descriptor& directory);

// Fills `bytes`, unless the file ends first. Returns what was read.
std::span<const std::byte> read_bytes(const Descriptor& file, uint64_t offset,
                                      std::span<std::byte> bytes);

// The hash of an open file's contents, read from where FIEMAP says that they are on the device.
uint64_t hash_through_extents(const Descriptor& file, const std::string& device);

// Every byte of every file, with chunks.
model::Listing read_listing(const Descriptor& root);

}  // namespace nilsim::guest
