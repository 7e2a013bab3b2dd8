"""Changes an NTFS image through libntfs-3g, which needs no mount. ntfscp and its kin cannot make folders or delete.

Usage: driver.py IMAGE < steps.json, where each step is [function below, path, arguments...] and bytes are base64.
"""
import ctypes
import json
import posixpath
import stat
import sys
from base64 import b64decode
from ctypes import c_int64, c_size_t, c_void_p
from ctypes.util import find_library

lib = ctypes.CDLL(find_library("ntfs-3g"), use_errno=True)
DATA = 0x80


def call(name, *args, gives=ctypes.c_int):
    function = getattr(lib, "ntfs_" + name)
    function.restype = gives
    result = function(*args)
    if result is None or result < 0:
        raise OSError(ctypes.get_errno(), name)
    return c_void_p(result) if gives is c_void_p else result


def utf16(name):
    units = name.encode("utf-16le")
    return units, len(units) // 2


def inode(path):
    return call("pathname_to_inode", volume, None, path.encode(), gives=c_void_p)


def place(path):
    return inode(posixpath.dirname(path)), *utf16(posixpath.basename(path))


def create(path, kind=stat.S_IFREG):
    parent, name, length = place(path)
    call("inode_close_in_dir", call("create", parent, 0, name, length, kind, gives=c_void_p), parent)
    call("inode_close", parent)


def mkdir(path):
    create(path, stat.S_IFDIR)


def write(path, content, offset=0):
    """Into an existing file, or with `file:name` into a stream, which is added if it is new."""
    path, _, stream = path.partition(":")
    file, data = inode(path), b64decode(content)
    name = utf16(stream) if stream else (ctypes.byref(ctypes.c_uint16.in_dll(lib, "AT_UNNAMED")), 0)
    if not call("attr_exist", file, DATA, *name):
        call("attr_add", file, DATA, *name, None, c_int64(0))
    attribute = call("attr_open", file, DATA, *name, gives=c_void_p)
    done = 0
    while done < len(data):
        done += call("attr_pwrite", attribute, c_int64(offset + done), c_int64(len(data) - done), data[done:])
    call("attr_pclose", attribute)
    lib.ntfs_attr_close(attribute)
    call("inode_close", file)


def link(path, existing):
    file = inode(existing)
    parent, name, length = place(path)
    call("link", file, parent, name, length)
    call("inode_close", parent)
    call("inode_close", file)


def delete(path):
    call("delete", volume, path.encode(), inode(path), *place(path))


def alias(path, short):
    call("set_ntfs_dos_name", inode(path), place(path)[0], short.encode(), c_size_t(len(short)), 0)


def setter(function):
    def change(path, content):
        file, data = inode(path), b64decode(content)
        call(function, file, data, c_size_t(len(data)), 0)
        call("inode_close", file)

    return change


attributes, reparse, times = map(setter, ["set_ntfs_attrib", "set_ntfs_reparse_data", "inode_set_times"])

volume = call("mount", sys.argv[1].encode(), ctypes.c_ulong(0), gives=c_void_p)
for step, *arguments in json.load(sys.stdin):
    globals()[step](*arguments)
call("umount", volume, 0)
