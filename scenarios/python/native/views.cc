#include "scenarios/python/native/views.h"

#include "scenarios/findings/finding.h"
#include "scenarios/findings/story_parts.h"
#include "scenarios/python/native/bridge.h"

namespace nilsim::python {
namespace {

// The fields of Stat in nilsim/views.py.
py::tuple stat_of(const View& view, uint64_t inode) {
  const FileStatus found = or_raise(or_raise(view.tree()).stat(InodeNumber{inode}));
  const auto nanoseconds = [](Timestamp time) {
    return py::int_(time.seconds) * py::int_(1'000'000'000) + py::int_(time.nanoseconds);
  };
  return py::make_tuple(found.mode, raw(found.inode), found.links, found.uid, found.gid, found.size,
                        nanoseconds(found.modified), nanoseconds(found.changed), found.sectors);
}

py::bytes read_file(const View& view, uint64_t inode, uint64_t offset, size_t length) {
  // Python's own buffer, so that a huge sparse file is a MemoryError.
  const auto bytes = py::reinterpret_steal<py::object>(
      PyBytes_FromStringAndSize(nullptr, static_cast<ssize_t>(length)));
  if (!bytes) throw py::error_already_set();
  const std::span buffer(PyBytes_AsString(bytes.ptr()), length);
  const size_t got = or_raise(
      or_raise(view.tree()).read(InodeNumber{inode}, offset, std::as_writable_bytes(buffer)));
  return got == length ? py::bytes(bytes) : py::bytes(buffer.data(), got);
}

py::dict snapshots_of(const View& view) {
  const auto [volume, boot] = or_raise(view.source());
  py::dict found;
  for (const CheckpointInfo& each : or_raise(volume->checkpoints())) {
    if (!each.is_snapshot) continue;
    const size_t earlier = found.size();
    for (const auto& [label, number] : boot->model().ledger().labels()) {
      if (number == raw(each.number)) found[decoded(label)] = number;
    }
    if (found.size() == earlier)
      found[py::str(std::to_string(raw(each.number)))] = raw(each.number);
  }
  return found;
}

// The fields of Status in nilsim/views.py.
py::tuple status_of(const View& view) {
  const Volume& volume = *or_raise(view.source()).volume;
  const VolumeStatus found = or_raise(volume.status());
  return py::make_tuple(found.block_size, found.blocks_per_segment, found.segments,
                        found.clean_segments, found.available_blocks * found.block_size,
                        found.checkpoints, found.snapshots, found.cleaned_segments,
                        found.moved_blocks, volume.recovery().salvaged_blocks,
                        volume.recovery().used_spare_superblock);
}

// The fields of Loss in nilsim/crashes.py.
py::list losses_of(const Crashed& state) {
  const simdisk::Trace& trace = state.get().boot().disk().trace();
  py::list losses;
  for (const simdisk::Loss& loss : state.get().plan().losses) {
    const simdisk::Event& event = trace.events.at(loss.event);
    const uint64_t offset = event.first_unit * trace.unit_bytes;
    losses.append(py::make_tuple(
        event.is_discard ? "discard" : scenario::contents_of(offset, event.units.front().bytes()),
        !loss.is_total(), offset, event.units.size() * trace.unit_bytes));
  }
  return losses;
}

View view_of(const Crashed& state) {
  return {[state]() -> Result<View::Source> {
    return View::Source{TRY(state.get().volume()), &state.get().boot()};
  }};
}

}  // namespace

Result<Tree> View::tree() const {
  const Volume& volume = *TRY(source()).volume;
  return snapshot ? volume.mount_snapshot(*snapshot) : volume.tree();
}

scenario::CrashedVolume& Crashed::get() const {
  if (!*held_) throw py::value_error("an invariant's crash state lasts only until it returns");
  return **held_;
}

void bind_views(py::module_& module) {
  py::class_<View>(module, "View")
      .def("resolve",
           [](const View& view, const std::string& path, bool follows) {
             return raw(or_raise(
                 or_raise(view.tree())
                     .resolve(path, follows ? Symlinks::kFollow : Symlinks::kFollowButLast)));
           })
      .def("stat", stat_of)
      .def("read", read_file)
      .def("readlink",
           [](const View& view, uint64_t inode) {
             return decoded(or_raise(or_raise(view.tree()).readlink(InodeNumber{inode})));
           })
      .def("readdir",
           [](const View& view, uint64_t inode) {
             py::list names;
             for (const auto& each : or_raise(or_raise(view.tree()).readdir(InodeNumber{inode})))
               names.append(decoded(each.name));
             return names;
           })
      .def("snapshots", snapshots_of)
      .def("of_snapshot",
           [](const View& view, uint64_t number) {
             return View{view.source, CheckpointNumber{number}};
           })
      .def("status", status_of);

  py::class_<Crashed>(module, "Crashed")
      .def("view", view_of)
      .def("step", [](const Crashed& state) { return state.get().step(); })
      .def("is_within_recovery",
           [](const Crashed& state) { return state.get().is_within_recovery(); })
      .def("losses", losses_of)
      .def("describe",
           [](const Crashed& state) {
             const scenario::Boot& boot = state.get().boot();
             return describe_crash(boot, state.get().plan(),
                                   boot.model().step() - (boot.cut() ? 0 : 1));
           })
      .def("save_image",
           [](const Crashed& state, const std::string& path) {
             or_raise(state.get().boot().save_disk(path, &state.get().plan()));
           })
      .def("forget", [](const Crashed& state) { state.get().forget(); });
}

}  // namespace nilsim::python
