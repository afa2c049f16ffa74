"""My pumps crack or leak. How long do they last, and what would a perfect seal gain? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from bsstats import Sample, bs, inference, plotting

rng = np.random.default_rng(0)
crack, seal = bs.rvs(0.3, scale=900, size=60, random_state=rng), 1500 * rng.weibull(1.3, 60)
hours, modes = np.minimum(crack, seal).clip(max=1000), np.where(crack < seal, "crack", "seal")

pump = inference.fit_modes({"crack": bs, "seal": stats.weibull_min}, Sample(hours, hours < 1000), modes)
print(f"B-basis life: {pump.tolerance_limit(0.90):.0f} hours")
print(f"With a seal that never fails: {pump.without('seal').tolerance_limit(0.90):.0f} hours")
leaks = pump.share_interval("seal", 500)
print(f"Failed by the seal within 500 hours: {leaks.estimate:.0%}, from {leaks.low:.0%} to {leaks.high:.0%}")

plotting.probability(pump).set(xlabel="Hours", title="60 simulated pumps: the seal causes the early failures")
plt.savefig("failure_modes.png")
