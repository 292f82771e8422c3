import gc
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from network_models.state import decode_state, encode_state


def test_a_second_thread_may_decode_while_the_first_is_reading_a_header():
    """A server's history readers do, when the collector runs. Without care, Python 3.11.7 raises SystemError."""
    data, others = encode_state({"levels": np.arange(5.0)}), []

    def cut_in(*_):
        if sys._getframe(1).f_globals["__name__"] == "ast" and len(others) < 10:
            others.append(pool.submit(decode_state, data))
            wait(others[-1:], timeout=0.02)

    before = gc.get_threshold()
    with ThreadPoolExecutor(1) as pool:
        gc.set_threshold(2, 10**6, 10**6)
        gc.callbacks.append(cut_in)
        try:
            first = decode_state(data)
        finally:
            gc.callbacks.remove(cut_in)
            gc.set_threshold(*before)
    assert others
    assert {state["levels"].sum() for state in (first, *(other.result() for other in others))} == {10.0}
