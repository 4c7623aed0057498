"""Rewrites the members of a .stylerank file, as a faulty program might."""

import hashlib
import json
import zipfile


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_members(path, members, compression=zipfile.ZIP_STORED, sign=True):
    """With `sign`, the checksum is made right by the rule in docs/architecture.md."""
    if sign:
        digest = hashlib.sha256()
        for name in sorted(members.keys() - {"manifest.json"}):
            digest.update(f"{name}\0{len(members[name])}\0".encode() + members[name])
        manifest = json.loads(members["manifest.json"]) | {"sha256": digest.hexdigest()}
        members = members | {"manifest.json": json.dumps(manifest)}
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
