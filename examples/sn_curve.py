"""I tested at four stresses, with run-outs. What life can I count on in service? (Simulated data.)"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, plotting, regression

stress = np.repeat([280, 320, 360, 400], 8)  # MPa
lives = bs.rvs(0.45, scale=2e5 * (stress / 360) ** -9.0, random_state=np.random.default_rng(1))
tests = {"stress": stress, "cycles": lives.clip(max=2e6), "failed": lives < 2e6}

result = regression.from_formula(bs, "cycles ~ log(stress)", tests, failed="failed")
slope = result.confidence_interval("log(stress)")
print(f"Basquin slope {-slope.estimate:.1f}, from {-slope.high:.1f} to {-slope.low:.1f}")

(basis,) = result.tolerance_limit(0.90, X={"stress": 250})
answer = f"B-basis life at 250 MPa: {round(basis, -4):,.0f} cycles"
print(answer)

ax = plotting.sn_curve(result, extend_to=250)
ax.plot(basis, 250, "k*", markersize=12, label=answer)
ax.set(xlabel="Cycles", ylabel="Stress (MPa)", title="32 simulated specimens")
ax.legend(loc="upper right", fontsize="small")
plt.savefig("sn_curve.png")
