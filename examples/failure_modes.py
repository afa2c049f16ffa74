"""My pumps crack or leak. How long do they last, and what would a perfect seal gain? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from bsstats import Sample, bs, inference

rng = np.random.default_rng(0)
crack, seal = bs.rvs(0.3, scale=900, size=60, random_state=rng), 1500 * rng.weibull(1.3, 60)
hours, modes = np.minimum(crack, seal).clip(max=1000), np.where(crack < seal, "crack", "seal")

pump = inference.fit_modes({"crack": bs, "seal": stats.weibull_min}, Sample(hours, hours < 1000), modes)
print(f"B-basis life: {pump.tolerance_limit(0.90):.0f} hours")
print(f"With a seal that never fails: {pump.without('seal').tolerance_limit(0.90):.0f} hours")
leaks = pump.share_interval("seal", 500)
print(f"Failed by the seal within 500 hours: {leaks.estimate:.0%}, from {leaks.low:.0%} to {leaks.high:.0%}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
failures = {mode: hours[(modes == mode) & (hours < 1000)] for mode in ("seal", "crack")}
left.hist(
    failures.values(), range(0, 1001, 100), stacked=True, label=list(failures), color=["#D55E00", "0.6"]
)
left.legend(title="Failure mode")
left.set(xlabel="Hours", ylabel="Failures", title="60 simulated pumps: the seal fails early")
for name, system, colour in (
    ("As built", pump, "#222222"),
    ("A perfect seal", pump.without("seal"), "#0072B2"),
):
    basis, times = system.tolerance_limit(0.90), np.linspace(1, 1000, 200)
    right.plot(times, system.dist.sf(times), color=colour, label=f"{name}: B-basis {basis:.0f} hours")
    right.plot(basis, 0.90, "*", color=colour, markersize=12)
right.set(xlabel="Hours", ylabel="Reliability", title="What a perfect seal would gain")
right.legend()
plt.savefig("failure_modes.png")
