"""What shapes can the family's densities and hazards take?"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, bs_ph, bs_skew, bs_t, gbs1, gbs2

plt.style.use("tableau-colorblind10")
lives = [bs(0.5), bs_t(0.5, 3), bs_skew(0.5, 3), bs_ph(0.5, 3), gbs1(0.5, 0.9), gbs2(4, 3)]
times = np.linspace(0.01, 3, 500)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")

for life, style in zip(lives, ["-", "--", "-.", ":", "--", "-"]):
    label = f"{life.dist.name}({', '.join(map(str, life.args))})"
    print(f"{label:17} mode {life.mode():.3f}, hazard peak {life.hazard_peak():.3f}")
    left.plot(times, life.pdf(times), style, label=label)
    right.plot(times, life.hazard(times), style)

left.set(xlabel="Time / scale", ylabel="Density")
right.set(xlabel="Time / scale", ylabel="Hazard rate", ylim=(0, 7))
left.legend(frameon=False)
figure.savefig("family.png")
