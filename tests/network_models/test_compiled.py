from numba.core.caching import _CacheLocator

from network_models.compiled import kernel


def test_a_kernel_runs_where_numba_has_no_folder_for_its_cache(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(_CacheLocator, "ensure_cache_path", refuse)

    @kernel
    def double(number):
        return 2 * number

    assert double(2) == 4 and double.stats.cache_path is None
