"""Holds the driver's counters against its own lists."""
from __future__ import annotations

import os
from typing import Iterator

from .kernel import GET_CPSTAT, GET_SUINFO, GET_SUSTAT, OUT, Mount

SEGMENT_DIRTY = 2


def disagreements(mount: Mount) -> Iterator[str]:
    next_number, checkpoints, snapshots = mount.request(OUT, GET_CPSTAT, "=3Q")
    listed = mount.checkpoints()
    if (checkpoints, snapshots) != (len(listed), sum(listed.values())):
        yield (f"GET_CPSTAT counts {checkpoints} checkpoints and {snapshots} snapshots, "
               f"but GET_CPINFO lists {len(listed)} and {sum(listed.values())}")
    if next_number - 1 not in listed:
        yield f"GET_CPINFO does not list the latest checkpoint, {next_number - 1}"

    segments, clean, dirty = mount.request(OUT, GET_SUSTAT, "=6Q")[:3]
    usage = mount.records(GET_SUINFO, "=12xI", 0, segments)
    listed_dirty = sum(1 for flags, in usage if flags & SEGMENT_DIRTY)
    if (clean, dirty) != (segments - listed_dirty, listed_dirty):
        space = os.fstatvfs(mount.root)
        yield (f"GET_SUSTAT counts {clean} clean and {dirty} dirty segments, but GET_SUINFO lists "
               f"{segments - listed_dirty} and {listed_dirty}; "
               f"statfs has {space.f_bfree} of {space.f_blocks} blocks free")
