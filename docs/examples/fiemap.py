"""Maps a sparse file whose data is not yet written. Linux then turns the volume read-only."""
import fcntl
import os
import struct

FS_IOC_FIEMAP = 0xC020660B
EXTENTS = 8
EXTENT_BYTES = 56

file = os.open("sparse", os.O_RDWR | os.O_CREAT)
os.pwrite(file, b"0123456789", 40 << 20)
request = struct.pack("=QQIIII", 0, 1 << 40, 0, 0, EXTENTS, 0) + bytes(EXTENTS * EXTENT_BYTES)
try:
    fcntl.ioctl(file, FS_IOC_FIEMAP, request)
finally:
    os.mkdir("afterwards")
