"""My test stopped before every specimen broke. What is the B-basis value? (Simulated data.)"""

import numpy as np

from bsstats import Sample, bs, inference, plotting

lives = bs.rvs(0.4, scale=500, size=20, random_state=np.random.default_rng(3))
stop = 550
result = inference.fit(bs, Sample(np.minimum(lives, stop), failed=lives <= stop))
print(result.summary())

# With censoring and few failures, the bootstrap holds its confidence best.
print(f"\nB-basis, by profile likelihood: {result.tolerance_limit(0.90):.0f}")
print(f"B-basis, by the bootstrap:      {result.tolerance_limit(0.90, method='bootstrap', rng=1):.0f}")

ax = plotting.probability(result)
ax.set_title("20 simulated specimens, stopped at 550")
ax.figure.savefig("censored_b_basis.png")
