"""Which distribution suits my data, and does the best one fit at all?"""

import matplotlib.pyplot as plt
from scipy import stats

from bsstats import bs, bs_t, datasets, inference, plotting

spending = datasets.load_food()
ranking = inference.compare(
    spending, [bs, bs_t, stats.invgauss, stats.lognorm, stats.gamma, stats.weibull_min]
)
print(ranking)
test = inference.goodness_of_fit(ranking.results["bs"], rng=0)
print(f"\nAnderson-Darling test of bs: p = {test.pvalue:.2f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
plotting.moment_ratio(spending, left, rng=0)
plotting.moment_ratio(spending, right, kind="kurtosis", rng=0)
figure.savefig("choosing_a_model.png")
