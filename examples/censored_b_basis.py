"""My test stopped before every specimen broke. What is the B-basis value? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import Sample, bs, inference, plotting

lives = bs.rvs(0.4, scale=500, size=20, random_state=np.random.default_rng(3))
stop = 550
result = inference.fit(bs, Sample(np.minimum(lives, stop), failed=lives <= stop))
print(result.summary())

print(f"\nB-basis: {result.tolerance_limit(0.90):.0f} hours")

# Each edge of a 90% band is a one-sided 95% bound, so the B-basis value lies on it.
ax = plotting.probability(result, confidence_level=0.90, tolerance_limit=(0.90, 0.95))
ax.set(xlabel="Hours", title="20 simulated specimens, stopped at 550 hours")
plt.savefig("censored_b_basis.png")
