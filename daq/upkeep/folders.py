"""Finds out whether a folder is unsafe for a database, because a network or a cloud service shares it."""

import os
import re
from pathlib import Path

import psutil

from analysis.phrase import Phrase

_NETWORK_SYSTEMS = (
    *("nfs", "cifs", "smb", "afp", "9p", "davfs", "webdav", "ceph", "vboxsf", "vmhgfs"),
    *("sshfs", "gvfs", "kio", "rclone", "onedriver", "google-drive", "glusterfs", "s3fs"),
)
# GNOME shows the shares that a person has opened in one of these.
_GVFS_FOLDERS = {"gvfs", ".gvfs"}
# Their usual names, such as "OneDrive - University" and "Dropbox (Lab)".
_CLOUD_FOLDER = re.compile(
    r"(OneDrive|Dropbox|Google ?Drive|My Drive|iCloud ?Drive|Nextcloud|ownCloud|Yandex\.?Disk)($| ?- ?| \()",
    re.IGNORECASE,
)
_ONEDRIVE_VARIABLES = ("OneDrive", "OneDriveConsumer", "OneDriveCommercial")


def shared_folder_warning(path: Path) -> str | None:
    if service := _cloud_service(path):
        return Phrase(
            "{path} is in a folder of {service}, which can corrupt a database that is in use: keep it on a "
            "local disk, and put only its backups there",
            path=path,
            service=service,
        )
    if _is_on_a_network(path):
        return Phrase(
            "{path} is on a network share, where SQLite can be corrupted: keep it on a local disk", path=path
        )
    return None


def _cloud_service(path: Path) -> str | None:
    if any(path.is_relative_to(root) for name in _ONEDRIVE_VARIABLES if (root := os.environ.get(name))):
        return "OneDrive"
    return next((found[1] for name in path.parent.parts if (found := _CLOUD_FOLDER.match(name))), None)


def _is_on_a_network(path: Path) -> bool:
    if path.drive.startswith("\\\\") or _GVFS_FOLDERS.intersection(path.parts):
        return True
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    if not (mount := max(mounts, key=lambda mount: len(mount.mountpoint), default=None)):
        return False
    system = mount.fstype.lower().removeprefix("fuse.")
    return system.startswith(_NETWORK_SYSTEMS) or "remote" in mount.opts.split(",")
