"""Only defective parts fail. Does one lot hold more of them than the other? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, inference, plotting, regression, with_cure

lot = np.repeat(["A", "B"], 60)
hours = with_cure(bs).rvs(0.5, np.where(lot == "A", 0.26, 0.65), scale=100, random_state=1)
table = {"hours": hours.clip(max=400), "failed": hours < 400, "lot": lot}

alike = regression.from_formula(with_cure(bs), "hours ~ 1", table, "failed")
by_lot = regression.from_formula(with_cure(bs), "hours ~ 1", table, "failed", cure="lot")
print(f"Test that the lots are alike: p = {inference.likelihood_ratio_test(alike, by_lot).pvalue:.2g}")
sound = by_lot.confidence_interval("cure", X={"lot": ["A", "B"]})
for name, estimate, low, high in zip("AB", sound.estimate, sound.low, sound.high):
    print(f"Defective in lot {name}: {1 - estimate:.0%}, from {1 - high:.0%} to {1 - low:.0%}")

figure, ax = plt.subplots(layout="constrained")
for name in "AB":
    plotting.cdf(by_lot, ax, X={"lot": name}, label=f"Lot {name}")
ax.set(xlabel="Hours", title="Each curve levels off at its lot's share of defective parts")
plt.savefig("cure_by_lot.png")
