"""Can I trust the standard errors when alpha is tiny? The textbook formula overflows; this one does not."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import ndtr

from bsstats import bs, inference

alphas = np.geomspace(1e-3, 3, 200)
stable = np.array([inference.fisher_information(bs, alpha)[1, 1] for alpha in alphas])

with np.errstate(all="ignore"):
    h = alphas * np.sqrt(np.pi / 2) - np.pi * np.exp(2 / alphas**2) * (1 - ndtr(2 / alphas))
textbook = (1 + alphas * h / np.sqrt(2 * np.pi)) / alphas**2
wrong = ~np.isclose(textbook, stable, rtol=0.01)
print(f"The textbook form is off by over 1%, or undefined, for alpha up to {alphas[wrong].max():.2f}")

figure, ax = plt.subplots(layout="constrained")
ax.loglog(alphas, stable, color="#0072B2", label="fisher_information")
ax.loglog(alphas, textbook, "--", color="#D55E00", linewidth=2.5, label="Textbook formula")
lost = alphas[~np.isfinite(textbook)]
ax.axvspan(lost.min(), lost.max(), color="0.88", label="It overflows")
ax.axvspan(lost.max(), alphas[wrong].max(), color="#FBE6D4", label="It can be off by over 1%")
ax.set(xlabel="alpha", ylabel="Fisher information about the scale, from one life", xlim=alphas[[0, -1]])
ax.legend()
figure.savefig("fisher_information.png")
