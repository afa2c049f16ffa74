"""At one stress some specimens broke and some ran out. What stress do 90% bear for ever? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from bsstats import Sample, bs, plotting, regression

stress = np.repeat([205, 225, 270, 380], 15)  # MPa
limits = stats.lognorm.rvs(0.05, scale=200, size=60, random_state=1)
lives = bs.rvs(0.3, scale=1e10 * np.maximum(stress - limits, 1e-9) ** -2.5, random_state=2)
data = Sample(np.minimum(lives, 1e8), failed=lives < 1e8)

result = regression.fit_random_fatigue_limit(bs, data, stress)
print(f"Median fatigue limit: {result.params['limit:scale']:.0f} MPa")
weakest = result.fatigue_limit_interval(0.10, alternative="greater")
print(f"90% have a limit above {weakest.estimate:.0f} MPa, and with 95% confidence above {weakest.low:.0f}")

# Profile bounds are quicker than the default for a whole curve of this model, but a little narrower.
ax = plotting.sn_curve(result, method="profile")
ax.set(xlabel="Cycles", ylabel="Stress (MPa)", title="60 simulated specimens")
plt.savefig("random_fatigue_limit.png")
