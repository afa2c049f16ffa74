"""Motor insulation was tested hot. What is its activation energy, and its B10 life at 130 °C?"""

import matplotlib.pyplot as plt
from scipy.stats import weibull_min

from bsstats import datasets, plotting, regression

motors, service = datasets.load_motor_insulation(), {"celsius": 130}
result = regression.from_formula(weibull_min, "time ~ arrhenius(celsius)", motors, failed="failed")

energy = result.confidence_interval("arrhenius(celsius)")
b10 = result.quantile_interval(0.10, X=service)
print(f"Activation energy {energy.estimate:.2f} eV, from {energy.low:.2f} to {energy.high:.2f}")
print(f"B10 at 130 °C {b10.estimate[0]:,.0f} hours, from {b10.low[0]:,.0f} to {b10.high[0]:,.0f}")

figure, ax = plt.subplots(figsize=(8.5, 5.5), layout="constrained")
ax.plot(
    b10.estimate, 0.10, "k*", markersize=12, zorder=3, label=f"B10 at 130 °C: {b10.estimate[0]:,.0f} hours"
)
ax.plot([*b10], [0.10, 0.10], "k|-")
plotting.probability(result, ax, X=service)
ax.set(xlabel="Hours", title=f"Class B insulation, on Weibull paper: {energy.estimate:.2f} eV")
figure.savefig("accelerated_test.png")
