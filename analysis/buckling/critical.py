"""The critical estimate: one buckling load, fitted to every channel at once."""

import numpy as np

from analysis.buckling.fitting import scatter, without_outliers
from analysis.buckling.path import LoadPath
from analysis.buckling.results import Critical, FittedCurve


def critical_estimate(path: LoadPath) -> Critical:
    traces = [without_outliers(t) for t in (*path.twist(), *path.laterals(), *path.bending())]
    traces = [t for t in traces if len(t) >= 8 and np.ptp(t.value) > 20 * scatter(t) and t.load[-1] > 0]
    if not traces:
        return Critical("unreliable", reason="no channel has moved clear of its noise yet")
    top = max(t.load[-1] for t in traces)
    for twist in path.twist():
        if len(twist) and path.roles.twist_in_rad:
            small = np.abs(twist.value - twist.value[0]) * path.roles.twist_in_rad < 0.05
            top = max(twist.load[small][-1], 0.5 * top)
    traces = [t for t in (t.within(-np.inf, top) for t in traces) if len(t) >= 5]
    reach = np.linspace(0.2, 0.995, 160)
    cost, fits = np.zeros(len(reach)), []
    for t in traces:
        x = reach[:, None] * t.load / top
        basis = np.linalg.qr(np.stack([np.ones_like(x), x / (1 - x), x / (1 + x)], axis=2))[0]
        fits.append(np.einsum("gnk,gk->gn", basis, np.einsum("gnk,n->gk", basis, t.value)))
        cost += len(t) * np.log(((fits[-1] - t.value) ** 2).sum(axis=1) + 1e-300)
    best = int(cost.argmin())
    near = reach[cost <= cost[best] + 4]
    value = float(top / reach[best])
    if reach[best] < 0.45 or np.ptp(near) > 0.15 * reach[best]:
        return Critical("unreliable", reason="the load is still too far from buckling")
    curves = {t.name: FittedCurve(path.sign * t.load, t.value, f[best]) for t, f in zip(traces, fits, strict=True)}
    low, high = float(0.96 * top / near[-1]), float(1.04 * top / near[0])
    return Critical("ok", value, low, high, (0.0, float(top)), channels=tuple(curves), curves=curves)
