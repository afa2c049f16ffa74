"""I tested at three stress ratios. What peak stress can I allow at a fourth? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, plotting, regression


def equivalent_stress(peak, ratio, a, b, c, d):
    return a + b * np.log(peak * (1 - ratio) ** c - d)


peak, ratio = np.tile([300, 350, 420, 520], 15), np.repeat([-1, 0, 0.4], 20)
lives = bs.rvs(0.3, scale=np.exp(equivalent_stress(peak, ratio, 25, -2.5, 0.6, 180)), random_state=0)

start = {"a": 10, "b": -1, "c": 0.5, "d": 0}
result = regression.fit_curve(bs, lives, {"peak": peak, "ratio": ratio}, equivalent_stress, start)
exponent = result.confidence_interval("c")
print(f"Mean-stress exponent: {exponent.estimate:.2f}, from {exponent.low:.2f} to {exponent.high:.2f}")
(safe,) = result.strength_limit(1e6, 0.90, column="peak", X={"ratio": 0.2})
print(f"With 95% confidence, 90% last a million cycles at a peak of {safe:.0f} MPa and a ratio of 0.2")

figure, ax = plt.subplots(figsize=(8, 5), layout="constrained")
plotting.sn_curve(result, ax=ax, X={"ratio": 0.2}, life=1e6)
ax.set(xlabel="Cycles", ylabel="Peak stress (MPa)", title="60 simulated specimens")
plt.savefig("own_curve.png")
