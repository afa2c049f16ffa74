"""Does the B-basis value depend on the distribution that I choose?"""

import matplotlib.pyplot as plt
from scipy.stats import lognorm, weibull_min

from bsstats import bs, datasets, inference, plotting

ranking = inference.compare(datasets.load_psi31(), [bs, lognorm, weibull_min])
print(ranking, end="\n\n")
for name, result in ranking.results.items():
    print(f"B-basis under {name:12}{result.tolerance_limit(0.90):6.1f} thousand cycles")

figure, ax = plt.subplots(figsize=(8, 5.5), layout="constrained")
plotting.probability(ranking, ax, confidence_level=None, tolerance_limit=(0.90, 0.95))
ax.set(xlabel="Thousands of cycles", title="Aluminium coupons, on lognormal paper")
figure.savefig("three_b_basis_values.png")
