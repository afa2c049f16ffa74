"""I use scipy.stats.fatiguelife. What changes? The name, and the fit finds the maximum."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import fatiguelife

from bsstats import bs, datasets

lives = datasets.load_psi31()
times = np.linspace(60, 220, 400)
figure, ax = plt.subplots(layout="constrained")
ax.hist(lives, 14, density=True, color="#BBBBBB", label="psi31")

for dist, colour, style in ((fatiguelife, "#D55E00", "--"), (bs, "#0072B2", "-")):
    fitted = dist(*dist.fit(lives))  # loc is free, as always in scipy; lifetimes usually want floc=0
    label = f"{dist.name}.fit: log-likelihood {fitted.logpdf(lives).sum():.2f}"
    print(label)
    ax.plot(times, fitted.pdf(times), style, color=colour, label=label)

ax.set(xlabel="Thousands of cycles", ylabel="Density", ylim=(0, 0.028))
ax.legend(frameon=False)
figure.savefig("switching_from_fatiguelife.png")
