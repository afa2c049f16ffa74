"""I have a rainflow count of one flight. How many flights can I count on, and which cycles do the damage?"""

import matplotlib.pyplot as plt
import numpy as np

from bsstats import bs, plotting, regression

# Simulated coupon tests at four constant stress ranges, in MPa.
tested = np.repeat([200, 250, 320, 400], 6)
coupons = {"range": tested, "cycles": bs.rvs(0.4, scale=1e6 * (tested / 200) ** -5.0, random_state=0)}
curve = regression.from_formula(bs, "cycles ~ log(range)", coupons)

# An invented table of ranges and counts, as a rainflow counter gives it, with its half cycles.
rainflow = {
    "range": [80, 120, 160, 200, 240, 280, 320, 360],
    "count": [610, 245.5, 92, 34, 12.5, 4, 1.5, 0.5],
}
flight = regression.Load.spectrum("count", rainflow)
cycles_a_flight = sum(rainflow["count"])
print(f"Median life: {curve.predict(flight).median() / cycles_a_flight:,.0f} flights")
answer = f"B-basis life: {curve.tolerance_limit(0.90, X=flight) / cycles_a_flight:,.0f} flights"
print(answer)

ax = plotting.damage(curve, flight)
ax.set(xlabel="Stress range (MPa)", title=f"{answer}. The middle cycles do the damage")
plt.savefig("load_spectrum.png")
