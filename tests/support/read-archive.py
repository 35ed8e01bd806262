"""Prints the entries of the tar or zip on standard input as JSON, as Python reads them."""
import io, json, sys, tarfile, zipfile


def tar_entries(data):
    archive = tarfile.open(fileobj=io.BytesIO(data))
    for member in archive:
        yield {
            **{key: getattr(member, key) for key in ("name", "mode", "uid", "gid", "uname", "gname", "mtime", "size")},
            "type": member.type.decode(),
            "target": member.linkname,
            "pax": member.pax_headers,
            "bytes": archive.extractfile(member).read().hex() if member.isfile() else "",
        }


def zip_entries(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.infolist():
        yield {
            "name": member.filename,
            "type": {0o04: "dir", 0o12: "link"}.get(member.external_attr >> 28, "file"),
            "mode": member.external_attr >> 16 & 0o7777,
            "method": member.compress_type,
            "time": member.date_time,
            "bytes": archive.read(member).hex(),
        }


data = sys.stdin.buffer.read()
json.dump(list((zip_entries if data.startswith(b"PK") else tar_entries)(data)), sys.stdout)
