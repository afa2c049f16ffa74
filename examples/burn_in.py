"""A few of my units fail early, and the rest wear out. What would a burn-in gain? (Simulated data.)"""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import weibull_min

from bsstats import Sample, inference, plotting

rng = np.random.default_rng(0)
life = np.where(rng.random(2000) < 0.03, 50 * rng.weibull(0.7, 2000), 3000 * rng.weibull(4, 2000))
age = rng.uniform(100, 2000, 2000)
data = Sample(np.minimum(life, age), failed=life <= age)

fleet = inference.fit_mixture({"weak": weibull_min, "main": weibull_min}, data)
weak = fleet.confidence_interval("weak:share")
print(f"Weak units: {weak.estimate:.1%}, from {weak.low:.1%} to {weak.high:.1%}")


def surviving(p: Mapping[str, Any], hours: float) -> Any:
    return sum(
        p[f"{k}:share"] * np.exp(-((hours / p[f"{k}:scale"]) ** p[f"{k}:c"])) for k in ("weak", "main")
    )


saved = fleet.interval(lambda p: surviving(p, 700) / surviving(p, 200) - surviving(p, 500))
print(f"Failed in the first 500 hours of service: {fleet.dist.cdf(500):.1%}")
print(f"A burn-in of 200 hours saves {saved.estimate:.1%} of units, from {saved.low:.1%} to {saved.high:.1%}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
plotting.probability(fleet, left, confidence_level=None)
left.set(xlabel="Hours", title="2,000 simulated units: two populations")
burn_in = np.array([0, 10, 25, 50, 100, 150, 200, 300, 400, 500, 650, 800])
after = fleet.sf_interval(burn_in + 500, given=burn_in)
right.plot(burn_in, 100 * (1 - after.estimate), color="#0072B2", label="Estimate")
right.fill_between(
    burn_in,
    100 * (1 - after.high),
    100 * (1 - after.low),
    color="#0072B2",
    alpha=0.18,
    label="95% confidence",
)
right.set(xlabel="Hours of burn-in", ylabel="Failed in 500 hours of service, %", ylim=(0, None))
right.set_title("Too long a burn-in uses up life")
right.legend()
plt.savefig("burn_in.png")
