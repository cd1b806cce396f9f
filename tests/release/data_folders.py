"""A server on a release's data folder, and calls about the jobs that the release left in it."""

import tarfile

from tests.app.harness import Server


def serving(release, folder, data_dir, *flags, **settings):
    """For a fixture. `release` is the folder with the archive, which is unpacked as `data_dir` in `folder`."""
    with tarfile.open(release / "data_folder.tar.gz") as archive:
        archive.extractall(folder / data_dir, filter="data")
    server = Server(folder, *flags, **settings)
    try:
        yield server.start()
    finally:
        server.close()


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def fetch(api, saved, suffix=""):
    return api.http.get(f"/jobs/{saved['job']['id']}{suffix}", headers=bearer(saved["key"])).raise_for_status()
