"""Each part fails at the first of several weak spots. Does bs_ph fit better than bs? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, bs_ph, inference, plotting

spots = bs.rvs(0.6, scale=1000, size=(1000, 8), random_state=np.random.default_rng(2))
lives = spots.min(axis=1)

plain, result = inference.fit(bs, lives), inference.fit(bs_ph, lives)
test = inference.likelihood_ratio_test(plain, result)
low, high = result.confidence_interval("power")
print(f"Likelihood ratio {test.statistic:.2f}, p = {test.pvalue:.2g}")
print(f"power {result.params['power']:.1f}, with 95% interval {low:.1f} to {high:.1f}; the truth is 8")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
plotting.hazard(result, left)
plotting.hazard(plain, left, confidence_level=None).set(xlabel="Hours", ylabel="Failures per hour")
plotting.profile(result, "power", right)
figure.suptitle("The first of 8 simulated failures, in 1,000 parts")
figure.savefig("proportional_hazards.png")
