"""My coupons come from three heats. What B-basis strength holds for the next heat? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from bsstats import inference, plotting

# Each heat has its own mean, about which its coupons scatter by 15 MPa.
rng = np.random.default_rng(1)
heat = np.repeat(["A", "B", "C"], 8)
strength = rng.normal(np.repeat([885, 915, 905], 8), 15)

pooled = inference.fit(stats.norm, strength)
result = inference.fit(stats.norm, strength, batch=heat)
print(result.batches)
print(f"Do the heats differ? p = {inference.likelihood_ratio_test(pooled, result, rng=0).pvalue:.3f}")
print(f"B-basis if the heats are ignored: {pooled.tolerance_limit(0.90):.0f} MPa")
print(f"B-basis for the next heat: {result.tolerance_limit(0.90):.0f} MPa")
print(f"The same by the ANOVA method of CMH-17: {result.tolerance_limit(0.90, method='anova'):.0f} MPa")

ax = plotting.probability(result, confidence_level=0.90, tolerance_limit=(0.90, 0.95))
ax.set(xlabel="Strength (MPa)", title="Simulated coupons from three heats")
plt.savefig("three_heats.png")
