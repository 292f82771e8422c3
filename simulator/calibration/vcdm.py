"""VCDM on one main, with strength as a continuum.

The network's layers have twenty bands of strength. Their kinks don't matter in a forecast, but a fit takes them
for signal, and then claims to know what the data can't tell.
"""

import numpy as np

from network_models.compiled import Floats
from network_models.sediment.parameters import Vcdm

_STRENGTHS = (np.arange(120) + 0.5) / 120


def released_ftu_m(
    time_s: Floats, shear_pa: Floats, layer: Vcdm, conditioned_pa: float, clean_shear_pa: float | None
) -> Floats:
    """What a square metre of wall has given up by each time. Each shear holds until the next time."""
    span_pa = max(min(float(shear_pa.max()), clean_shear_pa or np.inf) - conditioned_pa, 0.0)
    excess_pa = np.maximum(shear_pa[:-1, None] - conditioned_pa - span_pa * _STRENGTHS, 0.0)
    gone = np.minimum(layer.erosion_per_pa_s * np.cumsum(excess_pa * np.diff(time_s)[:, None], axis=0), 1.0)
    released: Floats = layer.release_ftu_m_pa * span_pa * np.append(0.0, gone.mean(axis=1))
    return released
