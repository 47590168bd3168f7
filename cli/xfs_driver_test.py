"""`nilsim xfs` against xfs_db, on volumes that Linux wrote.

`trace record` lets its command mount nothing writable, so these tests boot a guest of their own.
"""
import codecs
import json
import os
import pathlib
import re
import shutil
import subprocess
import time

import pytest

from conftest import report

GUEST_INIT = pathlib.Path(__file__).parent.parent / "oracles/xfs/guest_init.py"
ENVIRONMENT = {**os.environ, "TZ": "UTC", "PATH": os.environ["PATH"] + ":/usr/sbin"}

# A size and the options of mkfs.xfs, for each of the guest's disks in turn.
VOLUMES = {
    "v4-small": ("300m", "-m crc=0 -b size=512 -i size=256,attr=1 -n ftype=0 -d agcount=3"),
    "v4-large": ("3g", "-m crc=0 -i size=2048 -d agcount=23"),
    "v5-plain": ("300m", "-m bigtime=0,reflink=0,finobt=0,inobtcount=0 -b size=1024 "
                         "-r rtdev=realtime"),
    "v5-big": ("1200g", "-m bigtime=1 -i nrext64=1 -s size=4096 -d agsize=65g"),
    "v4-crashed": ("300m", "-m crc=0"),
    "v5-crashed": ("300m", "-i size=1024,sparse=0 -l su=64k"),
}
TASKS = ["populate:ubda", "populate:ubdb", "populate:ubdc:ubdg", "populate:ubdd", "crowd:ubda",
         "crowd:ubdc:ubdg", "crash:ubde", "crash:ubdf"]

FLAGS = ["realtime", "prealloc", "newrtbm", "immutable", "append", "sync", "noatime", "nodump",
         "rtinherit", "projinherit", "nosymlinks", "extsize", "extszinherit", "nodefrag",
         "filestream"]
FLAGS2 = ["dax", "reflink", "cowextsize", "bigtime", "nrext64"]


def tool(*words, **options):
    return subprocess.run(words, env=ENVIRONMENT, stdout=subprocess.PIPE, check=True,
                          encoding="latin-1", **options).stdout


def xfs_db(image, commands):
    """The output of each command, or of each string of several."""
    script = "".join(f"{each}\necho @@\n" for each in commands)
    output = tool("xfs_db", "-r", "-f", image, input=script).replace("xfs_db> ", "")
    return re.split(r"^@@ *\n", output, flags=re.M)[:-1]


def boot(folder, disks, tasks):
    """Returns each task's result. The kernel's command line can hold no path of the host's."""
    kernel, console = shutil.which("linux.uml"), "User Mode Linux is not installed"
    if kernel:
        shutil.copy(GUEST_INIT, folder)
        subprocess.run(
            [kernel, "mem=256M", "uml_dir=.", "quiet", "con=null", "ssl=null", "con0=null,fd:1",
             "root=/dev/root", "rootfstype=hostfs", "rootflags=/", "ro", "init=/usr/bin/python3",
             "console=tty0", *(f"ubd{letter}={disk}" for letter, disk in zip("abcdefg", disks)),
             "--", "-IS", "/proc/self/cwd/guest_init.py", *tasks],
            cwd=folder, stdin=subprocess.DEVNULL, stdout=(folder / "console").open("w"),
            stderr=subprocess.STDOUT, start_new_session=True, timeout=600)
        console = (folder / "console").read_text(errors="replace")
    if "guest started" not in console and os.environ.get("NILSIM_REQUIRE_LINUX") != "1":
        pytest.skip(console)
    results = re.search(r"guest results (.*)", console)
    assert results, console
    return json.loads(results[1])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The volumes' folder, and the inodes that were open at each crash."""
    folder = tmp_path_factory.mktemp("xfs")
    tool("truncate", "-s", "64M", folder / "realtime")
    for name, (size, options) in VOLUMES.items():
        tool("truncate", "-s", size.upper(), folder / name)
        tool("mkfs.xfs", "-q", "-l", "size=64m", *options.split(), name, cwd=folder)
    tool("xfs_db", "-x", "-c", "uuid generate", folder / "v5-big")
    results = boot(folder, [*VOLUMES, "realtime"], TASKS)
    yield folder, dict(zip(["v4-crashed", "v5-crashed"], results[-2:]))
    shutil.rmtree(folder)


def parse_fields(text):
    """What xfs_db's `print` shows, with the names of forks made alike for every version."""
    fields = {}
    for name, value in re.findall(r"^(\S+) = ?(.*(?:\n\d+:.*)*)", text, flags=re.M):
        name = re.sub(r"^u3\.", "u.", name).replace("sfdir3", "sfdir2")
        name = re.sub(r"\.i[48]$|\[[-\d]+\]$", "", name)
        if value.startswith('"'):
            fields[name] = codecs.escape_decode(value[1:-1].encode("latin-1"))[0]
        else:
            fields[name] = " ".join(re.sub(r"^\[.*?\]", "", value).split())
    return fields


def raw(text):
    return codecs.escape_decode(text.encode())[0]


def c_hex(number):
    return hex(number) if number else "0"


def core_fields(inode):
    """The same from our JSON."""
    fields = {f"core.{name}": inode[f"di_{name}"] for name in (
        "version", "onlink", "uid", "gid", "projid_hi", "size", "nblocks", "extsize", "nextents",
        "forkoff", "dmevmask", "dmstate", "gen")}
    fields.update({f"core.{name.replace('extsize', 'extsz')}": int(name in inode["flags"])
                   for name in FLAGS})
    names = ["dev", "local", "extents", "btree"]
    fields.update({f"core.{name}": f"{inode[f'di_{name}']} ({names[inode[f'di_{name}']]})"
                   for name in ("format", "aformat")})
    fields.update({
        "core.magic": hex(inode["di_magic"]), "core.nlinkv2": inode["di_nlink"],
        "core.mode": f"0{inode['di_mode']:o}" if inode["di_mode"] else 0,
        "core.projid_lo": inode["di_projid"], "core.naextents": inode["di_anextents"],
        "next_unlinked": {2**32 - 1: "null"}.get(inode["di_next_unlinked"],
                                                 inode["di_next_unlinked"])})
    times = ["core.atime", "core.mtime", "core.ctime"]
    if inode["di_version"] == 3:
        times.append("v3.crtime")
        crc = int.from_bytes(inode["di_crc"].to_bytes(4, "little"), "big")
        fields.update({f"v3.{name.replace('extsize', 'extsz')}": int(name in inode["flags"])
                       for name in FLAGS2})
        fields.update({
            "v3.crc": f"{c_hex(crc)} (correct)", "v3.change_count": inode["di_changecount"],
            "v3.lsn": c_hex(inode["di_lsn"]), "v3.flags2": c_hex(inode["di_flags2"]),
            "v3.cowextsize": inode["di_cowextsize"], "v3.inumber": inode["di_ino"],
            "v3.uuid": inode["di_uuid"]})
    else:
        fields["core.flushiter"] = inode["di_flushiter"]
    for name in times:
        ours = "di_" + name.split(".")[1]
        fields[name + ".sec"] = " ".join(time.asctime(time.gmtime(inode[ours])).split())
        fields[name + ".nsec"] = inode[ours + "_nsec"]
    return fields


def numbered(items, first, form="{}"):
    return " ".join(f"{index}:" + form.format(item) for index, item in enumerate(items, first))


def extents_of(fork):
    return [",".join(map(str, each.values())) for each in (fork or {}).get("extents", [])]


def directory_fields(fork):
    wide = sum(number >= 2**32
               for number in [fork["parent"], *(each["inode"] for each in fork["entries"])])
    fields = {"hdr.count": len(fork["entries"]), "hdr.i8count": wide, "hdr.parent": fork["parent"]}
    for index, entry in enumerate(fork["entries"]):
        own = {"namelen": len(raw(entry["name"])), "offset": hex(entry["offset"]),
               "name": raw(entry["name"]), "inumber": entry["inode"],
               "filetype": entry["file_type"]}
        fields.update({f"list[{index}].{key}": own[key] for key in own if own[key] is not None})
    return {f"sfdir2.{key}": value for key, value in fields.items()}


def attribute_fields(fork):
    fields = {"hdr.count": len(fork["attributes"]), "hdr.totsize": 4}
    for index, entry in enumerate(fork["attributes"]):
        name, value = raw(entry["name"]), raw(entry["value"])
        fields["hdr.totsize"] += 3 + len(name) + len(value)
        own = {"namelen": len(name), "valuelen": len(value), "name": name, "value": value,
               "root": int(entry["namespace"] == "trusted"),
               "secure": int(entry["namespace"] == "security")}
        fields.update({f"list[{index}].{key}": own[key] for key in own})
    return {f"sfattr.{key}": value for key, value in fields.items()}


def fork_fields(fork):
    if fork["format"] == "dev":
        return {"dev": c_hex(fork["di_dev"])}
    if fork["format"] == "btree":
        pointers = fork["pointers"]
        return {"bmbt.level": fork["bb_level"], "bmbt.numrecs": fork["bb_numrecs"],
                "bmbt.keys": numbered(fork["keys"], 1, "[{}]"),
                "bmbt.ptrs": numbered(pointers, 1) if len(pointers) > 1 else pointers[0]}
    if fork["format"] == "extents":
        return {"bmx": numbered(extents_of(fork), 0, "[{}]")} if fork["extents"] else {}
    if "target" in fork:
        return {"symlink": raw(fork["target"])}
    return directory_fields(fork) if "entries" in fork else attribute_fields(fork)


def compare(inode, printed, mapped):
    ours = core_fields(inode)
    for prefix, side, fork in (("u", "data", inode["data_fork"]),
                               ("a", "attr", inode["attribute_fork"])):
        if fork:
            ours.update({f"{prefix}.{key}": value for key, value in fork_fields(fork).items()})
        line = side + r" offset (\d+) startblock (\d+) .*count (\d+) flag (\d)"
        assert extents_of(fork) == [",".join(each) for each in re.findall(line, mapped)]
    theirs = {key: value for key, value in parse_fields(printed).items() if value != "(empty)"}
    if inode["di_mode"] == 0:
        theirs.pop("u.dev", None)
    assert {key: value if isinstance(value, bytes) else str(value)
            for key, value in ours.items()} == theirs
    flags = sum(1 << bit for bit, name in enumerate(FLAGS) if name in inode["flags"])
    assert inode["di_flags"] == flags


def compare_all(nilsim, image, numbers):
    inodes = [report(nilsim("xfs", "inode", image, number, "--json"), 0) for number in numbers]
    shown = xfs_db(image, [f"inode {number}\n{command}" for number in numbers
                           for command in ("print", "bmap -ad")])
    assert len(shown) == 2 * len(inodes)
    for inode, printed, mapped in zip(inodes, shown[::2], shown[1::2]):
        compare(inode, printed, mapped)
    return inodes


def survey(image):
    """xfs_db's view of the index: the inodes in use, the free ones, and what its trees are like."""
    sb = parse_fields(xfs_db(image, ["sb 0\nprint"])[0])
    groups = xfs_db(image, [f"agi {group}\naddr root\nbtdump -i"
                            for group in range(int(sb["agcount"]))])
    used, free, traits = [], [], set()
    for group, dump in enumerate(groups):
        for record in re.findall(r"^\d+:\[(\w+,.*)\]", dump, flags=re.M):
            start, *middle, free_mask = (int(each, 0) for each in record.split(","))
            holes = middle[0] if len(middle) == 3 else 0
            first = (group << int(sb["agblklog"]) + int(sb["inopblog"])) + start
            for index in (each for each in range(64) if not holes >> each // 4 & 1):
                (free if free_mask >> index & 1 else used).append(first + index)
            traits |= {"sparse chunk"} if holes else set()
        traits |= {"index node"} if "ptrs[" in dump else set()
    assert (len(used) + len(free), len(free)) == (int(sb["icount"]), int(sb["ifree"]))
    return used, free, traits


def traits_of(inode):
    traits = {*inode["flags"], inode["type"]}
    for side in ("data", "attribute"):
        if fork := inode[side + "_fork"]:
            traits |= {f"{side} {fork['format']}", f"{inode['type']} {side} {fork['format']}"}
            traits |= {f"{side} level {fork.get('bb_level')}"}
            traits |= {"unwritten" for each in fork.get("extents", []) if each["br_state"]}
    tests = {"before 1970": inode["di_mtime"] < 0, "after 2038": inode["di_mtime"] >= 2**31,
             "wide number": inode["inode"] >= 2**32, "wide project": inode["di_projid_hi"]}
    return traits | {name for name, holds in tests.items() if holds}


EVERYWHERE = {
    "free", "char data dev", "block data dev", "fifo data dev", "socket data dev",
    "link data local", "dir data local", "dir data extents", "file data extents", "file data btree",
    "attribute local", "attribute extents", "attribute btree", "unwritten", "before 1970",
    "wide project", *set(FLAGS) - {"realtime", "rtinherit"}}
SMALL_BLOCKS = {"index node", "dir data btree", "link data extents", "data level 2"}
COVERAGE = {
    "v4-small": SMALL_BLOCKS,
    "v4-large": set(),
    "v5-plain": SMALL_BLOCKS | {"sparse chunk", "realtime", "rtinherit"},
    "v5-big": {*FLAGS2, "after 2038", "wide number", "link data extents"},
}


@pytest.mark.parametrize("name", COVERAGE)
def test_every_field_agrees_with_xfs_db(nilsim, written, name):
    image = written[0] / name
    used, free, traits = survey(image)
    found = report(nilsim("xfs", "check", image, "--json"), 0)
    assert (found["inodes"], found["free_inodes"]) == (len(used), len(free))
    assert (found["version"], found["log"], found["unlinked"]) == (int(name[1]), "clean", [])

    # The crowd's files are all alike, so a sample of them will do.
    listing = xfs_db(image, ["ls /crowd"])[0] if "index node" in COVERAGE[name] else ""
    crowd = set(map(int, re.findall(r"^\d+ +(\d+) .* 60 ", listing, flags=re.M)))
    numbers = sorted(set(used) - crowd) + sorted(crowd)[::100]
    inodes = compare_all(nilsim, image, numbers + free[:5] + free[-5:])
    assert [inode["inode"] for inode in inodes if inode["allocated"]] == numbers
    assert len(numbers) >= 300
    traits = traits.union(*map(traits_of, inodes))
    assert (EVERYWHERE | COVERAGE[name]) - traits == set()
    assert name == "v5-big" or not {"bigtime", "nrext64"} & traits
    print(name, len(numbers), "inodes in use agree, of", len(used))


def test_unlinked_files_are_chained_until_recovery(nilsim, written):
    folder, open_inodes = written
    for name, numbers in open_inodes.items():
        before = report(nilsim("xfs", "check", folder / name, "--json"), 0)
        chains = {chain["bucket"]: chain["inodes"] for chain in before["unlinked"]}
        assert before["log"] == "dirty"
        # Each goes on the front of its chain.
        assert chains == {bucket: [each for each in reversed(numbers) if each % 64 == bucket]
                          for bucket in range(64)}
        text = nilsim("xfs", "check", folder / name).stdout
        assert "dirty" in text and "bucket 7 -> " + " -> ".join(map(str, chains[7])) + "\n" in text
        compare_all(nilsim, folder / name, chains[7] + chains[63])

    assert boot(folder, open_inodes, ["recover:ubda", "recover:ubdb"]) == [["kept"], ["kept"]]
    for name, numbers in open_inodes.items():
        after = report(nilsim("xfs", "check", folder / name, "--json"), 0)
        assert (after["log"], after["unlinked"]) == ("clean", [])
        assert after["inodes"] == before["inodes"] - len(numbers)
