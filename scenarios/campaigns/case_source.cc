#include "scenarios/campaigns/case_source.h"

#include <fmt/core.h>

#include "scenarios/linux/driver_runner.h"
#include "scenarios/other_fs/other_fs_cases.h"
#include "scenarios/start_image.h"
#include "workloads/jlang.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using simdisk::Faults;
using workload::Random;
using workload::Stream;

Faults draw_faults(Random& random) {
  return {.reorder = !random.one_in(8),
          .tear = random.one_in(2),
          .eio = random.one_in(2),
          .clock = random.one_in(3),
          .rot = random.one_in(8),
          .lost = random.one_in(8),
          .misdirect = random.one_in(8),
          .lying_flush = random.one_in(8)};
}

Faults power_cuts_of(Faults faults) { return {faults.crash, faults.reorder, faults.tear}; }

Result<> check_target(const CampaignOptions& options) {
  if (options.fs != FileSystem::kNilfs2) return check_other_fs_options(options);
  if (options.target != Target::kLinux) return {};
  if (options.bug != Bug::kNone)
    return fail(EINVAL, "a bug can be planted only in the engine, not in Linux");
  if (options.choices.cleaner)
    return fail(EINVAL, "a cleaner policy can be chosen only for the engine");
  if (options.own_check)
    return fail(EINVAL, "an invariant of your own can be checked only on the engine");
  if (options.save_image) return fail(EINVAL, "only a run on the engine can save its image");
  if (options.protocol != kSafeProtocol && options.protocol != kLinuxProtocol)
    return fail(EINVAL, "Linux has its own protocol; rules can be chosen only for the engine");
  if (options.faults && *options.faults != power_cuts_of(*options.faults))
    return fail(EINVAL, "on Linux, the faults are crash, reorder and tear");
  return {};
}

// Another file system gets the workloads that are drawn for NILFS2's own volumes.
Choices nilfs2_choices(const CampaignOptions& options) {
  return options.fs == FileSystem::kNilfs2 ? options.choices : Choices();
}

workload::Hazards hazards_of(Faults faults) {
  return {faults.crash || faults.reorder, faults.reorder, faults.tear, faults.eio, faults.clock};
}

}  // namespace

Result<CaseSource> CaseSource::open(const CampaignOptions& options) {
  const bool is_given = options.exhaustive || !options.workloads.empty() || options.generator;
  if (options.generator && (options.exhaustive || !options.workloads.empty()))
    return fail(EINVAL,
                "a generator takes the place of workload files and of an exhaustive search");
  if (options.exhaustive && !options.workloads.empty())
    return fail(EINVAL, "choose either workload files or an exhaustive search");
  if (const auto& faults = options.faults;
      options.own_check && faults &&
      !(faults->crash || faults->reorder || faults->tear || faults->eio || faults->clock))
    return fail(EINVAL, "with no fault that cuts the power, your invariant would never be called");
  if (is_given && (options.length || !options.profile.empty()))
    return fail(EINVAL, "a profile or a length applies only to generated workloads");
  if (options.exhaustive &&
      (*options.exhaustive == 0 || *options.exhaustive > workload::kMostExhaustiveOperations))
    return fail(EINVAL, fmt::format("an exhaustive search takes 1 to {} operations",
                                    workload::kMostExhaustiveOperations));
  TRY(check_target(options));
  CaseSource source(options);
  TRY(source.load_inputs());
  return source;
}

Result<> CaseSource::load_inputs() {
  if (!options_->profile.empty()) {
    const auto found = workload::find_profile(options_->profile);
    if (!found) return fail(EINVAL, found.error());
    profile_ = *found;
  }
  if (options_->image) image_ = TRY(StartImage::load(*options_->image));
  for (const std::filesystem::path& path : options_->workloads) {
    auto imported = workload::import_workload(path);
    if (!imported) return fail(EINVAL, imported.error());
    TRY(images::in_image(path, check_size(imported->operations)));
    if (imported->skip_reason.empty()) {
      files_.push_back({0, imported->operations, path, room_for(imported->operations)});
    } else {
      skip_reasons_.push_back(skip_reason_on(options_->fs, imported->skip_reason));
    }
  }
  return {};
}

std::optional<CaseSource::Ticket> CaseSource::next() {
  if (!options_->workloads.empty() && files_.empty()) return std::nullopt;
  for (; seeds_done_ < options_->seeds; ++seeds_done_) {
    const uint64_t seed = options_->first_seed + seeds_done_;
    if (options_->exhaustive) {
      if (!exhaustive_) exhaustive_.emplace(*options_->exhaustive);
      if (auto operations = exhaustive_->next())
        return Ticket{seed, operations, {}, room_for(*operations)};
      exhaustive_.reset();
    } else if (files_.empty()) {
      ++seeds_done_;
      return Ticket{seed};
    } else if (next_file_ < files_.size()) {
      const Ticket& file = files_[next_file_++];
      return Ticket{seed, file.given, file.file, file.room};
    } else {
      next_file_ = 0;
    }
  }
  return std::nullopt;
}

uint64_t CaseSource::cases_per_seed() const {
  if (options_->exhaustive) return workload::Exhaustive(*options_->exhaustive).skip(UINT64_MAX);
  return options_->workloads.empty() ? 1 : files_.size();
}

void CaseSource::skip(uint64_t cases) {
  if (cases == 0) return;
  // Most searches have one seed, and then the workloads beyond need not be counted.
  if (options_->exhaustive && exhaustive_.emplace(*options_->exhaustive).skip(cases) == cases)
    return;
  const uint64_t per_seed = std::max<uint64_t>(cases_per_seed(), 1);
  seeds_done_ = cases / per_seed;
  next_file_ = cases % per_seed;
  if (options_->exhaustive) exhaustive_.emplace(*options_->exhaustive).skip(cases % per_seed);
}

uint64_t CaseSource::count() const {
  const uint64_t per_seed = cases_per_seed();
  const bool is_endless = per_seed > 0 && options_->seeds > Portion::kEndless / per_seed;
  return is_endless ? Portion::kEndless : options_->seeds * per_seed;
}

uint64_t CaseSource::inputs_digest() const {
  uint64_t digest = image_ ? image_->origin().state->digest() : 0;
  for (const Ticket& file : files_) {
    digest = simdisk::hash_pair(digest, file.given->size());
    for (const workload::Operation& each : *file.given)
      digest = simdisk::hash_pair(digest, simdisk::hash_text(to_text(each)));
  }
  return digest;
}

Result<Case> CaseSource::make(const Ticket& ticket) const {
  Case made = TRY(ticket.given || options_->generator ? wrap(ticket) : generate(ticket.seed));
  made.setup.own_check = options_->own_check;
  if (options_->fs != FileSystem::kNilfs2)
    return on_other_fs(std::move(made), *options_, ticket.given.has_value());
  made.setup.mount.bug = options_->bug;
  made.setup.mount.protocol = options_->protocol;
  // What Linux is to confirm should clean in the order that Linux does.
  if (options_->protocol != kSafeProtocol)
    made.setup.mount.cleaner = options_->choices.cleaner.value_or(CleanerChoice());
  made.target = options_->target;
  if (made.target == Target::kLinux) made.setup = for_driver(made.setup);
  return made;
}

Result<Case> CaseSource::generate(uint64_t seed) const {
  Random swarm(seed, Stream::kSwarm);
  Faults drawn = draw_faults(swarm);
  // The engine's answer to a failing disk is its own, whatever the protocol.
  if (options_->target == Target::kLinux || options_->protocol != kSafeProtocol)
    drawn = power_cuts_of(drawn);
  const workload::Profile& profile = profile_ ? *profile_ : workload::draw_profile(swarm);
  const Faults faults = options_->faults.value_or(profile.is_yardstick ? Faults() : drawn);

  Choices choices = nilfs2_choices(*options_);
  // A profile's volume is a whole, so it gives way to any choice of the user's.
  if (!choices.block_size && !choices.blocks_per_segment && !choices.size_bytes)
    choices = {profile.block_size, profile.blocks_per_segment, profile.size_bytes, choices.mount,
               choices.cleaner};
  Setup setup = Setup::draw(seed, choices, image_);
  if (profile.is_yardstick) setup.make_plain(choices);
  TRY(setup.check());

  Random random(seed, Stream::kWorkload);
  workload::Style style = profile.style(random, setup.rules().shape, hazards_of(faults));
  style.keeps_files_open = !profile.is_yardstick && swarm.one_in(5);
  if (style.keeps_files_open && swarm.one_in(2)) style.overwrites = true;
  style.length = options_->length.value_or(style.length);
  style.prologue.resize(std::min<size_t>(style.prologue.size(), style.length));
  return Case{setup, model::generate(random, style, setup.rules(), setup.origin()), faults, seed};
}

Result<Case> CaseSource::wrap(Ticket ticket) const {
  if (!ticket.given) {
    ticket.given = TRY(options_->generator(ticket.seed));
    TRY(check_size(*ticket.given));
    ticket.room = room_for(*ticket.given);
  }
  Choices choices = nilfs2_choices(*options_);
  // So short a workload leaves the cleaner something to do only in short segments.
  if (options_->exhaustive && !choices.blocks_per_segment) choices.blocks_per_segment = 16;
  Case made{Setup::draw(ticket.seed, choices, image_, ticket.room.bytes), *ticket.given,
            options_->faults.value_or(Faults()), ticket.seed};
  if (options_->exhaustive) made.setup.make_plain(choices);
  if (ticket.room.needs_cleaning) made.setup.mount.protection_seconds = 0;
  TRY(made.setup.check());
  Random random(ticket.seed + simdisk::hash_pair(0, made.operations.size()), Stream::kSwarm);
  add_hazards(made.operations, random, hazards_of(made.faults));
  return made;
}

}  // namespace nilsim::scenario
