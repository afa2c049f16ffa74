"""My S-N curve flattens. Where is its limit, and what stress gives a million cycles? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import Sample, bs, plotting, regression

stress = np.repeat([220, 240, 280, 340, 420], 7)  # MPa
lives = bs.rvs(0.45, scale=3e9 * (stress - 200.0) ** -2.2, random_state=np.random.default_rng(4))
data = Sample(np.minimum(lives, 3e6), failed=lives < 3e6)

result = regression.fit_fatigue_limit(bs, data, stress)
limit = result.fatigue_limit_interval()
print(f"Fatigue limit {limit.estimate:.0f} MPa, from {limit.low:.0f} to {limit.high:.0f}")
print(f"With 95% confidence, 90% last a million cycles at {result.strength_limit(1e6, 0.90):.0f} MPa")

ax = plotting.sn_curve(result, life=1e6, extend_to=210)
ax.set(
    xlabel="Cycles",
    ylabel="Stress (MPa)",
    title=f"35 simulated specimens: a limit of {limit.estimate:.0f} MPa",
)
plt.savefig("fatigue_limit.png")
