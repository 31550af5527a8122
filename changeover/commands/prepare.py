"""`prepare`."""

import time


def prepare() -> None:
    """Compile every kernel into the cache now, so that no solve waits: for images and clusters."""
    from changeover.experiments.loading import load_all
    from changeover.problem.errors import InputError
    from changeover.runtime.jit import cache_folder

    if (folder := cache_folder()) is None:
        raise InputError("kernels cannot be cached here; set NUMBA_CACHE_DIR to a folder that can be written")
    began = time.perf_counter()
    for part in load_all():
        print(f"{part} is ready after {time.perf_counter() - began:.0f} s", flush=True)
    print(f"The kernels are in {folder}. They serve this version on this kind of processor.")
