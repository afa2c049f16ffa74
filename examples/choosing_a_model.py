"""Which distribution suits my data, and does the best one fit at all?"""

import matplotlib.pyplot as plt
from scipy import stats

from bsstats import bs, bs_t, datasets, inference, plotting

lives = datasets.load_psi31()
ranking = inference.compare(lives, [bs, bs_t, stats.invgauss, stats.lognorm, stats.gamma, stats.weibull_min])
print(ranking)
test = inference.goodness_of_fit(ranking.results["bs"], rng=0)
print(f"\nAnderson-Darling test of bs: p = {test.pvalue:.2f}")

figure = plt.figure(figsize=(11, 6.5), layout="constrained")
panels = figure.subplot_mosaic([["paper", "ranks"], ["paper", "shape"]], width_ratios=[3, 2])
plotting.probability(ranking, panels["paper"], confidence_level=None)
panels["paper"].set(xlabel="Thousands of cycles", title="The six candidates, best first")
panels["ranks"].bar_label(panels["ranks"].barh(ranking.name, ranking.difference), fmt="%.1f", padding=3)
panels["ranks"].set(xlabel="AIC above the best; under 2 is a near tie", xlim=(0, 14), ylim=(5.6, -0.6))
plotting.moment_ratio(lives, panels["shape"], rng=0).legend(loc="lower right", fontsize="small")
figure.savefig("choosing_a_model.png")
